#include "base/place.h"

#include <string.h>

#include "base/text.h"

const char *place_prefix(struct arena *arena, const struct place *place) {
    struct text prefix = {.arena = arena};
    if (place->file && place->line)
        text_add_format(&prefix, "%s:%zu: ", place->file, place->line);
    else if (place->file)
        text_add_format(&prefix, "%s: ", place->file);
    if (place->path && *place->path)
        text_add_format(&prefix, "%s: ", place->path);
    return text_string(&prefix);
}

const char *place_after_file(const char *message, const char *file) {
    size_t length = strlen(file);
    if (strncmp(message, file, length) != 0 || message[length] != ':')
        return message;
    return message + length + strspn(message + length, ":0123456789") + 1;
}

void place_refuse(struct arena *arena, const struct place *place, const char *format, ...) {
    struct text message = {.arena = arena};
    text_add(&message, place_prefix(arena, place));
    TEXT_ADD_VARIADIC(&message, format);
    failure_raise(arena->failure, STATUS_INPUT, "%s", message.bytes);
}
