#include "random/inputs.h"

#include <math.h>

bool inputs_is_random(const struct law *law) {
    bool is_sure =
        law->family == LAW_BERNOULLI || law->family == LAW_BINOMIAL || law->family == LAW_GEOMETRIC
            ? law->shape == 0 || law->shape == 1
        : law->family == LAW_LOGNORMAL ? law->shape == 0
        : law->family == LAW_NORMAL || law->family == LAW_POISSON
            ? law->scale == 0
            : law->family == LAW_DISCRETE && isfinite(law->second_moment) &&
                  law->second_moment == law->mean * law->mean;
    return law->independent && law->least < law->greatest && !is_sure;
}

bool inputs_is_mild(const struct law *law) {
    switch (law->family) {
    case LAW_EXPONENTIAL:
    case LAW_UNIFORM:
    case LAW_DISCRETE_UNIFORM:
    case LAW_TRIANGULAR:
    case LAW_PERT:
    case LAW_NORMAL:
    case LAW_ERLANG:
        return true;
    case LAW_GAMMA:
    case LAW_WEIBULL:
    case LAW_LOGNORMAL:
    case LAW_POISSON:
    case LAW_BINOMIAL:
    case LAW_GEOMETRIC:
        return law->second_moment <= 2 * law->mean * law->mean && isfinite(law->second_moment);
    default:
        return false;
    }
}

static struct input_place *place_at(struct inputs *inputs, const char *path, struct arena *arena) {
    size_t index = names_add(&inputs->paths, arena, path ? path : "");
    return index < inputs->places.count ? &inputs->places.items[index]
                                        : ARRAY_PUSH(arena, &inputs->places);
}

void inputs_add_draw(struct inputs *inputs, struct random_input input, struct arena *arena) {
    struct input_place *place = place_at(inputs, input.path, arena);
    *ARRAY_PUSH(arena, &place->draws) = inputs->draws.count;
    *ARRAY_PUSH(arena, &inputs->draws) = input;
}

void inputs_add_delay(struct inputs *inputs, struct input_delay delay, struct arena *arena) {
    struct input_place *place = place_at(inputs, delay.path, arena);
    *ARRAY_PUSH(arena, &place->delays) = inputs->delays.count;
    *ARRAY_PUSH(arena, &inputs->delays) = delay;
}

void inputs_add_law(struct inputs *inputs, const char *path, uint64_t key, const struct law *law,
                    enum input_role role, struct arena *arena) {
    if (!inputs_is_random(law))
        return;
    struct random_input input = {
        .path = path, .role = role, .key = key, .is_delay = role == INPUT_GAP};
    if (!inputs_is_mild(law))
        input.sketch = sketch_of_law(law, arena);
    input.least_chance = sketch_least_chance(&input.sketch);
    inputs_add_draw(inputs, input, arena);
    inputs->has_large_binomial |= law->family == LAW_BINOMIAL && law->scale > BINOMIAL_PART;
    if (role == INPUT_GAP)
        inputs_add_delay(inputs,
                         (struct input_delay){path, law->mean, law->least, inputs->draws.count - 1},
                         arena);
}

void inputs_add_choice(struct inputs *inputs, const char *path, uint64_t key, double least_chance,
                       struct arena *arena) {
    struct random_input input = {
        .path = path, .role = INPUT_PLAIN, .key = key, .least_chance = least_chance};
    if (least_chance > 0 && least_chance < 1)
        inputs_add_draw(inputs, input, arena);
}

void inputs_set_role(struct inputs *inputs, const char *path, enum input_role role) {
    size_t index = path ? names_find(&inputs->paths, path) : NAME_ABSENT;
    if (index == NAME_ABSENT)
        return;
    const struct input_place *place = &inputs->places.items[index];
    for (size_t i = 0; i < place->draws.count; i++)
        inputs->draws.items[place->draws.items[i]].role = role;
    for (size_t i = 0; role != INPUT_GAP && i < place->delays.count; i++)
        inputs->delays.items[place->delays.items[i]].mean = 0;
}
