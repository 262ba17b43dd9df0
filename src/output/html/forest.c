#include "output/html/forest.h"

#include "output/html/markup.h"
#include "output/html/scale.h"

enum {
    ROW_HEIGHT = 28,
    MOST_ROWS_ON_A_PAGE = 24,
};

static void add_upright(struct text *html, const char *class, double position, int height) {
    markup_add(html, "<line class=\"%s\" x1=\"%.2f%%\" x2=\"%.2f%%\" y2=\"%d\"/>", class,
               100 * position, 100 * position, height);
}

static void add_track(const struct forest *forest, const struct forest_row *row,
                      const struct scale *scale, struct text *html) {
    markup_add(html, "<td class=\"track\"><svg width=\"100%%\" height=\"%d\" aria-hidden=\"true\">",
               ROW_HEIGHT);
    for (size_t i = 0; i < scale->ticks.count; i++)
        add_upright(html, "grid", scale->ticks.items[i].position, ROW_HEIGHT);
    if (forest->has_zero)
        add_upright(html, "target", scale_position(scale, 0), ROW_HEIGHT);
    text_add(html, row->is_marked ? "<g class=\"outside\">" : "<g>");
    if (scale_can_show(scale, row->lower) && scale_can_show(scale, row->upper))
        markup_add(html, "<line class=\"span\" x1=\"%.2f%%\" x2=\"%.2f%%\" y1=\"%d\" y2=\"%d\"/>",
                   100 * scale_position(scale, row->lower), 100 * scale_position(scale, row->upper),
                   ROW_HEIGHT / 2, ROW_HEIGHT / 2);
    if (scale_can_show(scale, row->mean))
        markup_add(html, "<use href=\"#mark%d\" x=\"%.2f%%\" y=\"%d\"/>", row->is_marked ? 3 : 0,
                   100 * scale_position(scale, row->mean), ROW_HEIGHT / 2);
    text_add(html, "</g></svg></td>");
}

static void add_axis(const struct forest *forest, const struct scale *scale, size_t cell_count,
                     struct text *html) {
    markup_add(html,
               "<tfoot><tr><td colspan=\"%zu\"></td><td class=\"track\">"
               "<svg width=\"100%%\" height=\"38\">",
               cell_count + 1);
    for (size_t i = 0; i < scale->ticks.count; i++)
        markup_add(html, "<text x=\"%.2f%%\" y=\"16\">%s</text>",
                   100 * scale->ticks.items[i].position, scale->ticks.items[i].label);
    markup_add(html, "<text class=\"label\" x=\"50%%\" y=\"34\">%s</text></svg></td></tr></tfoot>",
               markup_shortened(html->arena, forest->axis_label, 44));
}

void forest_write(const struct forest *forest, size_t count, struct text *html) {
    struct scale scale = {.ends_on_ticks = true, .most_characters = 38};
    if (forest->has_zero)
        scale_include(&scale, 0);
    for (size_t r = 0; r < count; r++) {
        scale_include(&scale, forest->rows.items[r].mean);
        scale_include(&scale, forest->rows.items[r].lower);
        scale_include(&scale, forest->rows.items[r].upper);
    }
    scale_finish(&scale, html->arena);
    markup_add(html, "<div class=\"forest%s\"><table><thead><tr><th>%s</th>",
               count <= MOST_ROWS_ON_A_PAGE ? " short" : "", forest->name_heading);
    size_t cell_count = 0;
    for (; cell_count < FOREST_MOST_CELLS && forest->cell_headings[cell_count]; cell_count++)
        markup_add(html, "<th class=\"number\">%s</th>", forest->cell_headings[cell_count]);
    text_add(html, "<td class=\"track\"></td></tr></thead>\n<tbody>");
    for (size_t r = 0; r < count; r++) {
        const struct forest_row *row = &forest->rows.items[r];
        markup_add(html, "<tr%s><th>%s</th>", row->is_chosen ? " class=chosen" : "", row->name);
        for (size_t c = 0; c < cell_count; c++)
            markup_add(html, "<td class=\"number%s\">%s</td>",
                       row->is_marked && c + 1 == cell_count ? " against" : "", row->cells[c]);
        add_track(forest, row, &scale, html);
        text_add(html, "</tr>\n");
    }
    text_add(html, "</tbody>");
    add_axis(forest, &scale, cell_count, html);
    text_add(html, "</table></div>\n");
}
