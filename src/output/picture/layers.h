/* A picture in layers, by the method of Sugiyama, Tagawa and Toda: cycles are broken, nodes are
 * ranked, an edge gets a bend in each layer that it passes, and layers are sorted to undo
 * crossings.
 *
 * Nodes stand in the even layers, so that every edge has a bend that can carry its label. */
#ifndef OUTPUT_PICTURE_LAYERS_H
#define OUTPUT_PICTURE_LAYERS_H

#include "output/picture/picture.h"

struct vertex_tie {
    struct vertex *other; /* in the layer before or after */
    size_t edge;
};

/* A node or a bend. `along` is the direction of the flow, and `across` the other. */
struct vertex {
    size_t layer, position;
    ARRAY(struct vertex_tie) ties;
    double key;
    double across, length, before, after; /* the last two are the room that it needs across */
};

/* An edge from its lower layer to its higher. */
struct chain {
    bool is_reversed;
    bool goes_round; /* it is reversed, and yet leaves at the front and enters at the back */
    size_t count;    /* with both ends; 0 for a loop */
    struct vertex **vertices;
};

struct layer {
    struct vertex **items;
    size_t count, capacity;
};

struct layers {
    struct vertex *nodes;
    struct chain *chains;
    struct layer *items;
    size_t count;
};

struct layers layers_create(const struct picture *);

#endif
