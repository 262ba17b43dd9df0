/* A network as the recursion sees it: one source, and stations in a line. */
#ifndef MODELS_RECURSION_PLAN_H
#define MODELS_RECURSION_PLAN_H

#include "models/recursion/delays.h"
#include "models/stations/network.h"

enum {
    MOST_PLACES = 1 << 20,
    MOST_ROSTERED = 256, /* each start looks at them all */
};

struct source_plan {
    const struct arrivals *arrivals;
    struct recursion_delay gap, first_gap; /* under a stepwise rate, a gap is an area */
    uint64_t initial_customers;
    bool needs_clock; /* plain sums might miss a tie */
};

/* Every station but the last has one server, and in a line all customers are served. */
struct stage_plan {
    struct recursion_delay service, patience;
    bool has_patience, has_room, needs_clock;
    double servers, waiting_room; /* either may be infinite */
    const struct steps *roster;   /* NULL for none; `servers` is then its greatest value */
};

struct recursion_plan {
    struct model model;
    const struct network *network;
    struct source_plan source;
    struct stage_plan *stages;
    size_t stage_count;
    size_t *stage_of;    /* for each station */
    uint64_t max_events; /* 0 for none */
};

#endif
