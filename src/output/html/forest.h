/* Intervals, one to a row, drawn on a common scale beside their numbers. */
#ifndef OUTPUT_HTML_FOREST_H
#define OUTPUT_HTML_FOREST_H

#include "output/html/chart.h"

enum {
    FOREST_MOST_CELLS = 3
};

/* All text is plain. */
struct forest_row {
    const char *name;
    const char *cells[FOREST_MOST_CELLS];
    double mean, lower, upper; /* as drawn; NaN leaves it out */
    bool is_chosen;
    bool is_marked; /* in another colour and shape, with its last cell in bold */
};

struct forest {
    const char *name_heading;
    const char *cell_headings[FOREST_MOST_CELLS]; /* as many as there are cells */
    const char *axis_label;
    bool has_zero; /* a line at 0 */
    ARRAY(struct forest_row) rows;
};

/* Writes the first `count` rows. */
void forest_write(const struct forest *forest, size_t count, struct text *html);

#endif
