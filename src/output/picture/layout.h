/* Where a picture's nodes and edges go. */
#ifndef OUTPUT_PICTURE_LAYOUT_H
#define OUTPUT_PICTURE_LAYOUT_H

#include "output/picture/layers.h"

struct layout_point {
    double x, y;
};

/* A point on an edge, and the direction in which the edge passes it: a unit along one axis. */
struct layout_knot {
    struct layout_point at, heading;
};

struct layout_node {
    struct layout_point centre;
    bool is_mirrored; /* the flow passes it from right to left */
};

struct layout_edge {
    ARRAY(struct layout_knot) knots;
    /* The middle of the label's foot; in a layout that runs down, of its right side. */
    struct layout_point label;
};

struct layout {
    bool runs_down;
    double width, height;
    size_t most_turning; /* edges at one fold */
    struct layout_node *nodes;
    struct layout_edge *edges;
};

/* A flow that is longer than `room` turns back on itself, as often as it takes. */
struct layout layout_create(const struct picture *, const struct layers *, bool runs_down,
                            double room);

#endif
