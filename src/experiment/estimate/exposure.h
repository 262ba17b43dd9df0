/* Whether a run has felt its model's random inputs: their rare branches, their tails, and what
 * happens only after a long delay. It looks at counts of draws and at the clock, never at the
 * output, so a run that goes on for it is not biased by where it stops. */
#ifndef EXPERIMENT_ESTIMATE_EXPOSURE_H
#define EXPERIMENT_ESTIMATE_EXPOSURE_H

#include "experiment/plan/scenario.h"
#include "experiment/replication/record.h"

/* Sums over the replications. */
struct exposure {
    const struct scenario *scenario;
    double replications, events;
    double measured_events, time; /* these and the draws are those after the warm-up */
    double *draws;                /* of each counted input */
};

struct exposure exposure_create(const struct scenario *, struct arena *);
void exposure_add(struct exposure *, const struct record *, double warmup);

/* By what factors a run must grow, leaving out what would take more than `most`. */
struct exposure_shortfall {
    double work;   /* in any way */
    double length; /* of each replication of a steady state */
};
struct exposure_shortfall exposure_shortfall(const struct exposure *, double most,
                                             struct arena *scratch);

/* Adds `rare_input` if it applies. */
void exposure_warn(const struct exposure *, struct warnings *, struct arena *,
                   struct arena *scratch);

#endif
