/* The room that each vertex needs, and its place across the flow. */
#ifndef OUTPUT_PICTURE_SPACING_H
#define OUTPUT_PICTURE_SPACING_H

#include "output/picture/layers.h"

enum {
    SPACING_LOOP = 22,  /* the height of one */
    SPACING_SLACK = 26, /* beside a label, in which its edge may still curve */
};

struct extent {
    double along, across;
};

/* With a line for its reading, so that a picture is the same with readings and without. */
struct extent spacing_label(const struct picture_edge *, bool runs_down);

/* The bend that has the edge's label. */
static inline struct vertex *spacing_bearer(const struct chain *chain) {
    return chain->vertices[(chain->count - 3) / 4 * 2 + 1];
}

/* How far from the node's middle an edge that goes round passes it. */
double spacing_lane(const struct layers *, const struct vertex *node, size_t edge);

/* Where a vertex could move to across the flow, if its neighbours stood still. */
struct leeway {
    double least, most;
};
struct leeway spacing_leeway(const struct layers *, const struct vertex *);

/* Sets each vertex's sizes, and its `across`, so that edges are as straight as the order allows. */
void spacing_spread(const struct picture *, const struct layers *, bool runs_down);

#endif
