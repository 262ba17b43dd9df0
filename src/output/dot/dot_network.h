/* A queue or a network in DOT: sources, stations, pools, and the routes between them. */
#ifndef OUTPUT_DOT_DOT_NETWORK_H
#define OUTPUT_DOT_DOT_NETWORK_H

#include "base/text.h"
#include "models/model.h"

/* Adds the nodes and edges to an open graph. */
void dot_network_write(struct text *out, const struct description *description);

#endif
