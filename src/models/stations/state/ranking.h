/* A tournament among a fixed number of entrants: it knows the least in constant time and takes a
 * change in logarithmic time. Keys are pairs, and among equals the lower index wins. */
#ifndef MODELS_STATIONS_STATE_RANKING_H
#define MODELS_STATIONS_STATE_RANKING_H

#include <math.h>
#include <stdint.h>

#include "base/arena.h"

struct rank {
    double first, second; /* `first` is infinite for one that is out of the running */
    uint32_t index;
    uint32_t ties; /* how many have this very key */
};

struct ranking {
    struct rank *nodes; /* a binary tree from nodes[1], with the entrants as its leaves */
    size_t leaves;
};

/* All start out of the running. */
void ranking_init(struct ranking *ranking, size_t count, struct arena *arena);

/* The slow half of ranking_set(). */
void ranking_replay(struct ranking *ranking, size_t node);

static inline void ranking_set(struct ranking *ranking, size_t index, double first, double second) {
    size_t node = ranking->leaves + index;
    struct rank *leaf = &ranking->nodes[node];
    if (leaf->first == first && leaf->second == second)
        return;
    *leaf = (struct rank){first, second, (uint32_t)index, 1};
    if (node > 1)
        ranking_replay(ranking, node);
}

/* NULL if all are out of the running. */
static inline const struct rank *ranking_best(const struct ranking *ranking) {
    return ranking->nodes[1].first < INFINITY ? &ranking->nodes[1] : NULL;
}

/* The index of the best, where one is in the running. */
static inline size_t ranking_first(const struct ranking *ranking) {
    return ranking->nodes[1].index;
}

/* The index of one of those that tie for best, counted from 0. */
size_t ranking_tied(const struct ranking *ranking, size_t which);

static inline bool rank_beats(const struct rank *a, const struct rank *b) {
    return a->first < b->first || (a->first == b->first && a->second < b->second);
}

#endif
