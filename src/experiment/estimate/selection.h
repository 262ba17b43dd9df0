/* The answer to `select`. */
#ifndef EXPERIMENT_ESTIMATE_SELECTION_H
#define EXPERIMENT_ESTIMATE_SELECTION_H

#include <stdint.h>

#include "base/arena.h"

struct candidate_result {
    const char *scenario;
    const char *outcome; /* "best", "worse", "infeasible", "undecided", "unstable" or "failed" */
    double objective;
    uint64_t replications;
};

/* A point that became the best so far, by the search's own estimates. */
struct search_stride {
    const char *scenario;
    uint64_t points, replications; /* used by then */
    double objective;
    bool is_feasible;
};

/* The chosen point with one variable a step down or up. */
struct neighbour_result {
    const char *variable;
    double from, to;
    const char *with; /* what else had to move to keep the exact constraints; may be NULL */
    const char
        *outcome; /* "feasible", "infeasible", "undecided", "unstable", "failed", "excluded" */
    const char *breaks;          /* the constraint in question; may be NULL */
    double change, lower, upper; /* in the objective */
};

struct search_result {
    uint64_t points, replications;
    const char *stopped_by;    /* "converged", "budget", "work" or "interrupted" */
    const char *nearest;       /* the scenario that came nearest, where none is best; may be NULL */
    ARRAY(const char *) edges; /* the variables that are at an end of their range there */
    ARRAY(struct search_stride) history;
    ARRAY(struct neighbour_result) neighbours;
};

struct selection {
    const char *best;    /* NULL where there is none */
    const char *status;  /* "selected", "too_close", "none_feasible", "undecided", "interrupted" */
    const char *message; /* the answer in plain words */
    const char *objective;
    bool maximize;
    double indifference, confidence;
    ARRAY(struct candidate_result) candidates;
    const double *robustness;           /* NULL without `uncertainty` */
    const struct search_result *search; /* NULL without `vary` */
};

#endif
