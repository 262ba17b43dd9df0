#include "base/warnings.h"

#include <string.h>

#include "base/text.h"

void warnings_add(struct warnings *warnings, struct arena *arena, const char *code,
                  const char *format, ...) {
    struct text message = {.arena = arena};
    TEXT_ADD_VARIADIC(&message, format);
    *ARRAY_PUSH(arena, warnings) = (struct warning){code, message.bytes};
}

bool warnings_have(const struct warnings *warnings, const char *code) {
    for (size_t i = 0; i < warnings->count; i++)
        if (strcmp(warnings->items[i].code, code) == 0)
            return true;
    return false;
}
