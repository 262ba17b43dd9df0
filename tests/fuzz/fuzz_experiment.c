#include "harness.h"

void harness_try(struct contents input, struct arena *arena) {
    harness_read_experiment(input, arena);
}
