#include "models/stations/state/ranking.h"

void ranking_init(struct ranking *ranking, size_t count, struct arena *arena) {
    ranking->leaves = 1;
    while (ranking->leaves < count)
        ranking->leaves *= 2;
    ranking->nodes = ARENA_NEW(arena, struct rank, 2 * ranking->leaves);
    for (size_t i = 0; i < 2 * ranking->leaves; i++)
        ranking->nodes[i].first = INFINITY;
}

void ranking_replay(struct ranking *ranking, size_t node) {
    struct rank *nodes = ranking->nodes;
    for (node /= 2; node; node /= 2) {
        const struct rank *left = &nodes[2 * node], *right = left + 1;
        nodes[node] = rank_beats(right, left) ? *right : *left;
        if (left->first == right->first && left->second == right->second)
            nodes[node].ties += right->ties;
    }
}

size_t ranking_tied(const struct ranking *ranking, size_t which) {
    size_t node = 1;
    while (node < ranking->leaves) {
        const struct rank *left = &ranking->nodes[2 * node];
        size_t ties = rank_beats(&ranking->nodes[1], left) ? 0 : left->ties;
        node = 2 * node + (which >= ties);
        which -= which >= ties ? ties : 0;
    }
    return node - ranking->leaves;
}
