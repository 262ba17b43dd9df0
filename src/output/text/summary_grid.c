#include "output/text/summary_grid.h"

#include <math.h>
#include <string.h>

#include "base/width.h"

void summary_grid_tame(char *text) {
    for (unsigned char *next = (unsigned char *)text; *next; next++) {
        if (next[0] == 0xC2 && next[1] >= 0x80 && next[1] < 0xA0)
            next[0] = next[1] = ' ';
        else if (*next < ' ' || *next == 0x7F)
            *next = ' ';
    }
}

const char *summary_grid_plain(struct arena *arena, const char *text) {
    char *copy = arena_string(arena, text);
    summary_grid_tame(copy);
    return copy;
}

const char *summary_grid_number(struct arena *arena, double value, int digits) {
    if (isnan(value))
        return "";
    bool is_long = fabs(value) >= pow(10, digits - 1) && fabs(value) < 1e15;
    return is_long ? text_format(arena, "%.0f", value) : text_format(arena, "%.*g", digits, value);
}

void summary_grid_add(struct summary_grid *grid, const char *const *cells) {
    for (size_t i = 0; grid->alignment[i]; i++)
        *ARRAY_PUSH(grid->arena, &grid->cells) = summary_grid_plain(grid->arena, cells[i]);
}

/* 0 for a column that is left out. */
static size_t column_width(const struct summary_grid *grid, size_t column) {
    size_t columns = strlen(grid->alignment), widest = 0;
    bool is_used = false;
    for (size_t i = column; i < grid->cells.count; i += columns) {
        size_t width = width_of(grid->cells.items[i], strlen(grid->cells.items[i]));
        widest = width > widest ? width : widest;
        is_used = is_used || (width && i >= columns);
    }
    return is_used ? widest : 0;
}

void summary_grid_write(const struct summary_grid *grid, struct text *text) {
    size_t columns = strlen(grid->alignment);
    size_t *widths = ARENA_NEW(grid->arena, size_t, columns);
    for (size_t column = 0; column < columns; column++)
        widths[column] = column_width(grid, column);
    for (size_t first = 0; first < grid->cells.count; first += columns) {
        size_t owed = 0;
        for (size_t column = 0; column < columns; column++) {
            const char *cell = grid->cells.items[first + column];
            if (!widths[column])
                continue;
            size_t padding = widths[column] - width_of(cell, strlen(cell));
            size_t before = grid->alignment[column] == 'r' ? padding : 0;
            owed += 2 + before;
            if (*cell) {
                text_add_format(text, "%*s%s", (int)owed, "", cell);
                owed = 0;
            }
            owed += padding - before;
        }
        text_add(text, "\n");
    }
}
