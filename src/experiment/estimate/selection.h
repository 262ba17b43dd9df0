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

struct selection {
    const char *best;    /* NULL where there is none */
    const char *status;  /* "selected", "too_close", "none_feasible" or "undecided" */
    const char *message; /* the answer in plain words */
    const char *objective;
    bool maximize;
    double indifference, confidence;
    ARRAY(struct candidate_result) candidates;
    const struct search_result *search; /* NULL without `vary` */
};

#endif
