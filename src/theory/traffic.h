/* Jackson's traffic equations: rate[j] = external[j] + sum over i of rate[i] P(i, j). */
#ifndef THEORY_TRAFFIC_H
#define THEORY_TRAFFIC_H

#include "base/arena.h"

struct traffic_link {
    size_t to;
    double probability; /* above 0 */
};

struct traffic_node {
    double external; /* arrivals from outside, per unit of time */
    double leaving;  /* the probability that the links do not take; exactly 0 where nobody leaves */
    ARRAY(struct traffic_link) links;
};

/* Each node's rate, which is infinite where customers come in and can never leave. NULL if the
 * network is so large and tangled that solving it would take more than a moment. */
double *traffic_solve(const struct traffic_node *nodes, size_t count, struct arena *arena);

#endif
