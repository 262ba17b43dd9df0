#include "random/inputs.h"

#include <math.h>
#include <string.h>

void inputs_add_law(struct inputs *inputs, const char *path, uint64_t key, const struct law *law,
                    enum input_role role, struct arena *arena) {
    if (law->independent && law->least < law->greatest)
        *ARRAY_PUSH(arena, &inputs->draws) = (struct random_input){
            .path = path, .role = role, .key = key, .least_chance = 1, .tail_index = INFINITY};
}

void inputs_add_choice(struct inputs *inputs, const char *path, uint64_t key, double least_chance,
                       struct arena *arena) {
    if (least_chance > 0 && least_chance < 1)
        *ARRAY_PUSH(arena, &inputs->draws) = (struct random_input){.path = path,
                                                                   .role = INPUT_PLAIN,
                                                                   .key = key,
                                                                   .least_chance = least_chance,
                                                                   .tail_index = INFINITY};
}

void inputs_set_role(struct inputs *inputs, const char *path, enum input_role role) {
    for (size_t i = 0; i < inputs->draws.count; i++)
        if (strcmp(inputs->draws.items[i].path, path) == 0)
            inputs->draws.items[i].role = role;
}
