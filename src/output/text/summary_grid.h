/* Text in aligned columns, for a terminal. A grid starts as `{.arena = arena, .alignment = "lrr"}`,
 * with 'l' or 'r' for each column. Columns that are empty below the first row are left out. */
#ifndef OUTPUT_TEXT_SUMMARY_GRID_H
#define OUTPUT_TEXT_SUMMARY_GRID_H

#include "base/text.h"

struct summary_grid {
    struct arena *arena;
    const char *alignment;
    ARRAY(const char *) cells;
};

/* Fills the rows from left to right. `cells` has one for each column. */
void summary_grid_add(struct summary_grid *grid, const char *const *cells);
void summary_grid_write(const struct summary_grid *grid, struct text *text);

/* Turns control characters, which a terminal would obey, into spaces: in place, or in a copy. */
void summary_grid_tame(char *text);
const char *summary_grid_plain(struct arena *arena, const char *text);

/* To so many significant digits; empty for NaN. */
const char *summary_grid_number(struct arena *arena, double value, int digits);

#endif
