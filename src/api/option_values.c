#include "api/option_values.h"

#include <errno.h>
#include <inttypes.h>
#include <stdlib.h>

#include "base/names.h"
#include "base/text.h"

uint64_t option_values_count(const char *name, const char *value, uint64_t least, uint64_t most,
                             struct arena *arena) {
    errno = 0;
    uint64_t count = strtoull(value, NULL, 10);
    if (text_is_digits(value) && !errno && count >= least && count <= most)
        return count;
    failure_raise(arena->failure, STATUS_INPUT,
                  "--%s cannot be \"%s\"; give a whole number from %" PRIu64 "%s", name, value,
                  least, most == UINT64_MAX ? " up" : text_format(arena, " to %" PRIu64, most));
}

size_t option_values_choice(const char *name, const char *value, const char *const *choices,
                            size_t count, struct arena *arena) {
    for (size_t i = 0; i < count; i++)
        if (text_same_keyword(value, choices[i]))
            return i;
    failure_raise(arena->failure, STATUS_INPUT, "--%s cannot be \"%s\"; %s", name, value,
                  names_advice(arena, value, choices, count));
}
