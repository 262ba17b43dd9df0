/* A model as Graphviz DOT.
 *
 * Labels are users' text, given as they are: the writer quotes them, and "\n" breaks a line. A
 * node is identified by a letter and a number, so no name can clash with another or with DOT's
 * keywords. `style` is DOT attributes from the program's own literals, such as "shape=box", or
 * NULL. */
#ifndef OUTPUT_DOT_DOT_H
#define OUTPUT_DOT_DOT_H

#include "base/text.h"
#include "models/model.h"

/* Appends the whole graph. `title` may be NULL. Raises STATUS_INPUT for a model type that has no
 * graph. */
void dot_write(struct text *out, const struct description *description, const char *title);

/* The rest is for each model type's writer, which adds nodes and edges to the open graph. */

struct dot_id {
    char kind; /* an ASCII letter */
    size_t index;
};

/* These add a line to a label, unless the text or the formula is NULL. */
void dot_add_line(struct text *label, const char *prefix, const char *text);
void dot_add_formula(struct text *label, const char *prefix, const struct formula *formula);

void dot_node(struct text *out, struct dot_id node, const char *label, const char *style);

/* `label` may be NULL or empty. */
void dot_edge(struct text *out, struct dot_id from, struct dot_id to, const char *label,
              const char *style);

#endif
