/* A model's diagram as Graphviz DOT. */
#ifndef OUTPUT_TEXT_DOT_H
#define OUTPUT_TEXT_DOT_H

#include "models/model.h"

/* Appends the whole graph. `title` may be NULL. Raises STATUS_INPUT for a model that has none. */
void dot_write(struct text *out, const struct description *description, const char *title);

#endif
