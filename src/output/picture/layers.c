#include "output/picture/layers.h"

#include <stdlib.h>
#include <string.h>

enum {
    MOST_BENDS = 30000,
    SWEEPS = 8,
};

struct ranker {
    const struct picture *picture;
    struct layers *layers;
    enum {
        UNSEEN,
        OPEN,
        DONE
    } * states;
    size_t *order, unordered; /* filled from the back, so that edges lead forwards in it */
};

/* Teams and resources stand before the stations that use them, whichever way the edge leads. */
static bool is_handed_back(const struct picture *picture, const struct picture_edge *edge) {
    return edge->role == EDGE_USES && picture->nodes.items[edge->from].id.kind == 's';
}

static void visit(struct ranker *ranker, size_t index) {
    const struct picture *picture = ranker->picture;
    const struct picture_node *node = &picture->nodes.items[index];
    ranker->states[index] = OPEN;
    for (size_t i = 0; i < node->edges.count; i++) {
        const struct picture_edge *edge = &picture->edges.items[node->edges.items[i]];
        struct chain *chain = &ranker->layers->chains[node->edges.items[i]];
        chain->is_reversed = ranker->states[edge->to] == OPEN || is_handed_back(picture, edge);
        chain->goes_round = chain->is_reversed && edge->role == EDGE_FLOW &&
                            picture->nodes.items[edge->to].id.kind == 's' && edge->to != index;
        if (!chain->is_reversed && ranker->states[edge->to] == UNSEEN)
            visit(ranker, edge->to);
    }
    ranker->states[index] = DONE;
    ranker->order[--ranker->unordered] = index;
}

static bool is_start(const struct picture_node *node) {
    return node->role == NODE_SOURCE || (node->role == NODE_TERMINAL && node->edges.count);
}

static struct vertex *end_of(const struct picture *picture, const struct layers *layers, size_t e,
                             bool is_higher) {
    const struct picture_edge *edge = &picture->edges.items[e];
    return &layers->nodes[is_higher != layers->chains[e].is_reversed ? edge->to : edge->from];
}

/* Each node comes just after the last that leads to it, or else just before the first it leads to.
 */
static void rank(const struct picture *picture, struct layers *layers, const size_t *order) {
    size_t count = picture->nodes.count;
    for (size_t i = 0; i < count; i++) {
        struct vertex *node = &layers->nodes[order[i]];
        for (size_t e = 0; e < picture->edges.count; e++) {
            const struct vertex *lower = end_of(picture, layers, e, false);
            if (end_of(picture, layers, e, true) == node && lower != node &&
                lower->layer + 2 > node->layer)
                node->layer = lower->layer + 2;
        }
        layers->count = node->layer < layers->count ? layers->count : node->layer + 1;
    }
    for (struct vertex *node = layers->nodes; node < layers->nodes + count; node++) {
        size_t first = SIZE_MAX;
        for (size_t e = 0; !node->layer && e < picture->edges.count; e++) {
            const struct vertex *higher = end_of(picture, layers, e, true);
            if (end_of(picture, layers, e, false) == node && higher != node &&
                higher->layer < first)
                first = higher->layer;
        }
        node->layer = first == SIZE_MAX ? node->layer : first - 2;
    }
}

static void enter(struct layers *layers, struct vertex *vertex, struct arena *arena) {
    struct layer *layer = &layers->items[vertex->layer];
    vertex->position = layer->count;
    *ARRAY_PUSH(arena, layer) = vertex;
}

static size_t add_chain(const struct picture *picture, struct layers *layers, size_t e) {
    struct arena *arena = picture->arena;
    struct vertex *low = end_of(picture, layers, e, false),
                  *high = end_of(picture, layers, e, true);
    struct chain *chain = &layers->chains[e];
    chain->count = low == high ? 0 : high->layer - low->layer + 1;
    chain->vertices = ARENA_NEW(arena, struct vertex *, chain->count + 1);
    chain->vertices[0] = low;
    for (size_t i = 1; i < chain->count; i++) {
        bool is_bend = i + 1 < chain->count;
        struct vertex *last = chain->vertices[i - 1];
        struct vertex *next = chain->vertices[i] =
            is_bend ? ARENA_NEW(arena, struct vertex, 1) : high;
        next->layer = low->layer + i;
        if (is_bend)
            enter(layers, next, arena);
        *ARRAY_PUSH(arena, &last->ties) = (struct vertex_tie){next, e};
        *ARRAY_PUSH(arena, &next->ties) = (struct vertex_tie){last, e};
    }
    return chain->count;
}

static int by_key(const void *one, const void *other) {
    const struct vertex *a = *(struct vertex *const *)one, *b = *(struct vertex *const *)other;
    if (a->key != b->key)
        return a->key < b->key ? -1 : 1;
    return (a->position > b->position) - (a->position < b->position);
}

/* By the mean place of each one's neighbours in another layer. One that has none there stays by the
 * vertex before it. Edges that go round keep to the far side. */
static void sort_layer(const struct layers *layers, size_t index, size_t fixed) {
    const struct layer *layer = &layers->items[index];
    for (size_t i = 0; i < layer->count; i++) {
        struct vertex *vertex = layer->items[i];
        double sum = 0, count = 0;
        for (size_t t = 0; t < vertex->ties.count; t++) {
            const struct vertex_tie *tie = &vertex->ties.items[t];
            const struct chain *chain = &layers->chains[tie->edge];
            bool is_end =
                vertex == chain->vertices[0] || vertex == chain->vertices[chain->count - 1];
            if (tie->other->layer != fixed || (chain->goes_round && is_end))
                continue;
            sum += (double)tie->other->position + (chain->goes_round ? 0.5 : 0);
            count++;
        }
        vertex->key = count ? sum / count : i ? layer->items[i - 1]->key : -1;
    }
    if (layer->count)
        qsort((void *)layer->items, layer->count, sizeof(struct vertex *), by_key);
    for (size_t i = 0; i < layer->count; i++)
        layer->items[i]->position = i;
}

struct layers layers_create(const struct picture *picture) {
    struct arena *arena = picture->arena;
    size_t count = picture->nodes.count;
    struct layers layers = {.nodes = ARENA_NEW(arena, struct vertex, count),
                            .chains = ARENA_NEW(arena, struct chain, picture->edges.count)};
    struct ranker ranker = {picture, &layers, arena_allocate(arena, count, sizeof *ranker.states),
                            ARENA_NEW(arena, size_t, count), count};
    for (size_t i = 0; i < 2 * count; i++)
        if (ranker.states[i % count] == UNSEEN &&
            (i >= count || is_start(&picture->nodes.items[i])))
            visit(&ranker, i % count);
    rank(picture, &layers, ranker.order);
    layers.items = ARENA_NEW(arena, struct layer, layers.count);
    for (size_t i = 0; i < count; i++)
        enter(&layers, &layers.nodes[i], arena);
    for (size_t e = 0, bends = 0; e < picture->edges.count; e++)
        if ((bends += add_chain(picture, &layers, e)) > MOST_BENDS)
            failure_raise(arena->failure, STATUS_INPUT,
                          "this model's routes are too tangled for a picture; `desexp graph` draws "
                          "any model");
    for (size_t sweep = 0; sweep < SWEEPS; sweep++) {
        for (size_t i = layers.count; i > 1; i--)
            sort_layer(&layers, i - 2, i - 1);
        for (size_t i = 1; i < layers.count; i++)
            sort_layer(&layers, i, i - 1);
    }
    return layers;
}
