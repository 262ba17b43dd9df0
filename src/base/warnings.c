#include "base/warnings.h"

#include <string.h>

#include "base/text.h"

void warnings_add(struct warnings *warnings, struct arena *arena, const char *code,
                  const char *format, ...) {
    struct text message = {.arena = arena};
    va_list arguments;
    va_start(arguments, format);
    text_add_arguments(&message, format, arguments);
    va_end(arguments);
    *ARRAY_PUSH(arena, warnings) = (struct warning){code, message.bytes};
}

bool warnings_have(const struct warnings *warnings, const char *code) {
    for (size_t i = 0; i < warnings->count; i++)
        if (strcmp(warnings->items[i].code, code) == 0)
            return true;
    return false;
}
