#include "random/inputs.h"

#include <math.h>
#include <string.h>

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

void inputs_add_law(struct inputs *inputs, const char *path, uint64_t key, const struct law *law,
                    enum input_role role, struct arena *arena) {
    if (!inputs_is_random(law))
        return;
    struct random_input input = {
        .path = path, .role = role, .key = key, .is_delay = role == INPUT_GAP};
    if (!inputs_is_mild(law))
        input.sketch = sketch_of_law(law, arena);
    input.least_chance = sketch_least_chance(&input.sketch);
    *ARRAY_PUSH(arena, &inputs->draws) = input;
    inputs->has_large_binomial |= law->family == LAW_BINOMIAL && law->scale > BINOMIAL_PART;
    if (role == INPUT_GAP)
        *ARRAY_PUSH(arena, &inputs->delays) =
            (struct input_delay){path, law->mean, law->least, inputs->draws.count - 1};
}

void inputs_add_choice(struct inputs *inputs, const char *path, uint64_t key, double least_chance,
                       struct arena *arena) {
    if (least_chance > 0 && least_chance < 1)
        *ARRAY_PUSH(arena, &inputs->draws) = (struct random_input){
            .path = path, .role = INPUT_PLAIN, .key = key, .least_chance = least_chance};
}

static bool is_at(const char *own, const char *path) {
    return own && path && strcmp(own, path) == 0;
}

void inputs_set_role(struct inputs *inputs, const char *path, enum input_role role) {
    for (size_t i = 0; i < inputs->draws.count; i++)
        if (is_at(inputs->draws.items[i].path, path))
            inputs->draws.items[i].role = role;
    for (size_t i = 0; role != INPUT_GAP && i < inputs->delays.count; i++)
        if (is_at(inputs->delays.items[i].path, path))
            inputs->delays.items[i].mean = 0;
}
