/* The few lines in which `desexp validate` says what would run. */
#ifndef OUTPUT_TEXT_VALIDATE_H
#define OUTPUT_TEXT_VALIDATE_H

#include "experiment/plan/scenario.h"

/* `scenario` is the first that could be bound, and stands for the others. The text ends with a
 * newline, and leaves out the warnings. */
const char *validate_text(const struct experiment *experiment, const struct scenario *scenario,
                          struct arena *arena);

#endif
