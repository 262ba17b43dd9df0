/* The names of the columns. */
#include <string.h>

#include "input/table/table_reading.h"

enum {
    LONGEST_HEADER = 1000
};

/* Lets go of letter case in ASCII, Latin-1, Greek and Cyrillic, and of the spacing of words. */
static const char *folded(const char *name, struct arena *arena) {
    unsigned char *text = (unsigned char *)arena_string(arena, name), *out = text;
    for (const unsigned char *next = text + (*name && strchr("#;%", *name) && name[1] == ' ');
         *next; next++) {
        unsigned code = *next;
        if ((code & 0xE0) == 0xC0 && next[1])
            code = (code & 0x1F) << 6 | (*++next & 0x3F);
        else if (code >= 0x80) {
            *out++ = *next;
            continue;
        }
        if ((code >= 'A' && code <= 'Z') || (code >= 0xC0 && code <= 0xDE && code != 0xD7) ||
            (code >= 0x391 && code <= 0x3A9) || (code >= 0x410 && code <= 0x42F))
            code += 0x20;
        if (code <= ' ' || code == '_' || code == 0xA0)
            continue;
        if (code >= 0x80)
            *out++ = 0xC0 | code >> 6;
        *out++ = code >= 0x80 ? 0x80 | (code & 0x3F) : code;
    }
    *out = '\0';
    return (const char *)text;
}

struct table_headers table_headers_of(const struct table_cursor *row, struct arena *arena) {
    struct table_headers headers = {ARENA_NEW(arena, const char *, row->count),
                                    ARENA_NEW(arena, const char *, row->count), row->count,
                                    row->row};
    for (size_t i = 0; i < row->count; i++) {
        struct cell cell = row->cells[i];
        if (cell.end - cell.start > LONGEST_HEADER)
            cell = cell_from_string(cell_excerpt(cell, arena));
        char *text = ARENA_NEW(arena, char, cell.end - cell.start + 1);
        cell_copy(cell, text);
        headers.names[i] = text;
        headers.loose_names[i] = folded(text, arena);
    }
    return headers;
}

size_t table_headers_find(const struct table_headers *headers, const char *name, size_t *twin,
                          struct arena *arena) {
    const char *loose = folded(name, arena);
    size_t found = 0;
    for (int pass = 0; pass < 2 && !found; pass++) {
        for (size_t i = 0; i < headers->count; i++) {
            if (strcmp(pass ? headers->loose_names[i] : headers->names[i], pass ? loose : name) !=
                0)
                continue;
            if (twin)
                *twin = found;
            found = i + 1;
        }
    }
    return found;
}
