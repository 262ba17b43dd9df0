#include "output/picture/spacing.h"

#include <math.h>

enum {
    READING_WIDTH = 36,
    NODE_GAP = 9, /* on each side */
    BEND_GAP = 5,
    LANE_GAP = 12,
    ROUNDS = 40,
};

struct extent spacing_label(const struct picture_edge *edge, bool runs_down) {
    bool has_reading = edge->role != EDGE_SERVES && edge->role != EDGE_TESTS;
    double width = fmax(edge->label.width, has_reading ? READING_WIDTH : 0);
    double height = PICTURE_LINE_HEIGHT * (double)(edge->label.count + has_reading);
    return runs_down ? (struct extent){height, width + 6} : (struct extent){width, height + 2};
}

double spacing_lane(const struct layers *layers, const struct vertex *node, size_t edge) {
    double lane = node->after - NODE_GAP;
    for (size_t t = 0; t < node->ties.count; t++)
        if (layers->chains[node->ties.items[t].edge].goes_round && node->ties.items[t].edge < edge)
            lane -= LANE_GAP;
    return lane;
}

static void measure(const struct picture *picture, const struct layers *layers, bool runs_down) {
    for (size_t l = 0; l < layers->count; l++) {
        for (size_t i = 0; i < layers->items[l].count; i++) {
            struct vertex *vertex = layers->items[l].items[i];
            vertex->before = vertex->after = BEND_GAP;
            vertex->across = vertex->length = 0;
        }
    }
    for (size_t i = 0; i < picture->nodes.count; i++) {
        const struct picture_node *node = &picture->nodes.items[i];
        struct vertex *vertex = &layers->nodes[i];
        vertex->length = runs_down ? node->height : node->width;
        vertex->before = vertex->after = (runs_down ? node->width : node->height) / 2 + NODE_GAP;
    }
    for (size_t e = 0; e < picture->edges.count; e++) {
        const struct chain *chain = &layers->chains[e];
        struct extent label = spacing_label(&picture->edges.items[e], runs_down);
        struct vertex *bearer = chain->count ? spacing_bearer(chain) : chain->vertices[0];
        bearer->before += label.across + (chain->count ? 0 : SPACING_LOOP);
        bearer->length = fmax(bearer->length, label.along + (runs_down ? 14 : 0));
        if (chain->goes_round) {
            chain->vertices[0]->after += LANE_GAP;
            chain->vertices[chain->count - 1]->after += LANE_GAP;
        }
    }
}

/* Neighbours that are pressed together, and so move as one. */
struct huddle {
    size_t end;
    double sum, weight;
};

/* Where its edges pull a vertex. Routes pull harder than the lines to teams and resources, and an
 * edge that goes round gives way to its nodes. `heed` is the one layer to go by, or SIZE_MAX. */
static struct huddle pull_on(const struct picture *picture, const struct layers *layers,
                             const struct vertex *vertex, size_t heed) {
    struct huddle pull = {.sum = 1e-3 * vertex->across, .weight = 1e-3};
    for (size_t t = 0; t < vertex->ties.count; t++) {
        const struct vertex_tie *tie = &vertex->ties.items[t];
        const struct chain *chain = &layers->chains[tie->edge];
        const struct vertex *ends[] = {chain->vertices[0], chain->vertices[chain->count - 1]};
        if ((heed != SIZE_MAX && tie->other->layer != heed) ||
            (chain->goes_round && (vertex == ends[0] || vertex == ends[1])))
            continue;
        double to = tie->other->across;
        double weight = picture->edges.items[tie->edge].role == EDGE_FLOW ? 1 : 0.1;
        if (chain->goes_round && (tie->other == ends[0] || tie->other == ends[1]))
            to += spacing_lane(layers, tie->other, tie->edge);
        /* Weights that fall with the distance seek the median, which leaves more edges straight. */
        weight *= (chain->goes_round ? 0.1 : 1) * 40 / (4 + fabs(to - vertex->across));
        pull.sum += weight * to;
        pull.weight += weight;
    }
    return pull;
}

/* The nearest places that keep the order and the room: isotonic regression, by pooling adjacent
 * violators. */
static void settle(const struct picture *picture, const struct layers *layers, size_t index,
                   size_t heed, struct huddle *huddles) {
    const struct layer *layer = &layers->items[index];
    size_t count = 0;
    double offset = 0;
    for (size_t i = 0; i < layer->count; i++) {
        struct vertex *vertex = layer->items[i];
        struct huddle next = pull_on(picture, layers, vertex, heed);
        vertex->key = offset + vertex->before;
        offset = vertex->key + vertex->after;
        next.sum -= next.weight * vertex->key;
        next.end = i + 1;
        while (count &&
               huddles[count - 1].sum / huddles[count - 1].weight > next.sum / next.weight) {
            next.sum += huddles[--count].sum;
            next.weight += huddles[count].weight;
        }
        huddles[count++] = next;
    }
    for (size_t h = 0, i = 0; h < count; h++)
        for (; i < huddles[h].end; i++)
            layer->items[i]->across = huddles[h].sum / huddles[h].weight + layer->items[i]->key;
}

struct leeway spacing_leeway(const struct layers *layers, const struct vertex *vertex) {
    const struct layer *layer = &layers->items[vertex->layer];
    struct vertex *const *own = &layer->items[vertex->position];
    return (struct leeway){
        vertex->position ? own[-1]->across + own[-1]->after + vertex->before : -INFINITY,
        vertex->position + 1 < layer->count ? own[1]->across - own[1]->before - vertex->after
                                            : INFINITY};
}

/* Puts the bends in line, in stretches as long as their neighbours allow. */
static void straighten(const struct layers *layers, const struct chain *chain) {
    for (size_t first = 1, end = 1; first + 1 < chain->count; first = end) {
        struct leeway all = spacing_leeway(layers, chain->vertices[first]);
        for (end = first + 1; end + 1 < chain->count; end++) {
            struct leeway next = spacing_leeway(layers, chain->vertices[end]);
            next = (struct leeway){fmax(all.least, next.least), fmin(all.most, next.most)};
            if (next.least > next.most)
                break;
            all = next;
        }
        double wanted = chain->vertices[(first + end - 1) / 2]->across;
        for (size_t i = first; i < end; i++)
            chain->vertices[i]->across = fmin(fmax(wanted, all.least), all.most);
    }
}

void spacing_spread(const struct picture *picture, const struct layers *layers, bool runs_down) {
    struct huddle *huddles =
        ARENA_NEW(picture->arena, struct huddle, picture->nodes.count + picture->edges.count);
    measure(picture, layers, runs_down);
    for (size_t l = 0; l < layers->count; l++)
        settle(picture, layers, l, SIZE_MAX - 1, huddles);
    for (size_t round = 0; round < ROUNDS; round++) {
        bool is_one_sided = round < 2;
        for (size_t l = layers->count; l > 1; l--)
            settle(picture, layers, l - 2, is_one_sided ? l - 1 : SIZE_MAX, huddles);
        for (size_t l = 1; l < layers->count; l++)
            settle(picture, layers, l, is_one_sided ? l - 1 : SIZE_MAX, huddles);
    }
    for (size_t e = 0; e < 2 * picture->edges.count; e++)
        straighten(layers, &layers->chains[e % picture->edges.count]);
}
