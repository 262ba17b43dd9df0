/* What a JSON string cannot hold as it stands. */
#ifndef BASE_JSON_ESCAPE_H
#define BASE_JSON_ESCAPE_H

#include <stdio.h>
#include <string.h>

enum {
    JSON_ESCAPE_SIZE = sizeof "\\u001f"
};

/* How many bytes from the start need no escape. */
static inline size_t json_plain_length(const char *string) {
    size_t length = 0;
    while ((unsigned char)string[length] >= ' ' && string[length] != '"' && string[length] != '\\')
        length++;
    return length;
}

/* The escape for the byte, other than 0, at which json_plain_length() stopped. */
static inline const char *json_escape(char byte, char escape[JSON_ESCAPE_SIZE]) {
    static const char bytes[] = "\"\\\b\f\n\r\t", letters[] = "\"\\bfnrt";
    const char *named = strchr(bytes, byte);
    if (named)
        snprintf(escape, JSON_ESCAPE_SIZE, "\\%c", letters[named - bytes]);
    else
        snprintf(escape, JSON_ESCAPE_SIZE, "\\u%04x", (unsigned char)byte);
    return escape;
}

#endif
