/* Reads the value of an option, or raises STATUS_INPUT. `name` is given without its dashes. */
#ifndef API_OPTION_VALUES_H
#define API_OPTION_VALUES_H

#include <stdint.h>

#include "base/arena.h"

/* A whole number from `least` to `most`. */
uint64_t option_values_count(const char *name, const char *value, uint64_t least, uint64_t most,
                             struct arena *arena);

/* The position of a keyword among `count` choices. */
size_t option_values_choice(const char *name, const char *value, const char *const *choices,
                            size_t count, struct arena *arena);

#endif
