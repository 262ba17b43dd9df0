/* Warnings for the result. A list starts as {0}. Messages name a JSON path where that helps but
 * never a file or a line, so that a result does not depend on where its experiment was kept. */
#ifndef BASE_WARNINGS_H
#define BASE_WARNINGS_H

#include "base/arena.h"

struct warning {
    const char *code;    /* a string literal; users' scripts match on it */
    const char *message; /* what is wrong and what to change */
};

struct warnings {
    struct warning *items;
    size_t count, capacity;
};

void warnings_add(struct warnings *warnings, struct arena *arena, const char *code,
                  const char *format, ...) PRINTF_LIKE(4);
bool warnings_have(const struct warnings *warnings, const char *code);

#endif
