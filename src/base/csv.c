#include "base/csv.h"

#include <math.h>
#include <string.h>

/* Some spreadsheets skip leading spaces before they look for a formula. */
static bool looks_like_formula(const char *cell) {
    char first = cell[strspn(cell, " ")];
    return first != '\0' && strchr("=+-@\t\r\n", first);
}

void csv_add_text(struct text *row, const char *cell) {
    /* Semicolons and tabs separate cells in some locales. */
    bool quoted = strpbrk(cell, ",;\t\"\r\n") != NULL;
    if (quoted)
        text_add(row, "\"");
    if (looks_like_formula(cell))
        text_add(row, "'");
    for (const char *quote; (quote = strchr(cell, '"')); cell = quote + 1) {
        text_add_bytes(row, cell, (size_t)(quote - cell));
        text_add(row, "\"\"");
    }
    text_add(row, cell);
    if (quoted)
        text_add(row, "\"");
}

void csv_add_number(struct text *row, double value) {
    if (isfinite(value))
        text_add_number(row, value);
}
