/* The nodes and edges of an event graph or an activity cycle diagram. */
#ifndef OUTPUT_DOT_DOT_PROGRAM_H
#define OUTPUT_DOT_DOT_PROGRAM_H

#include "output/dot/dot.h"

void dot_program_write(struct text *out, const struct description *description);

#endif
