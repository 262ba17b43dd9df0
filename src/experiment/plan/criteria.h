/* The objective and the constraints of `select`, compiled against one scenario's statistics. */
#ifndef EXPERIMENT_PLAN_CRITERIA_H
#define EXPERIMENT_PLAN_CRITERIA_H

#include "experiment/plan/measures.h"

/* The objective, or one side of a constraint. */
struct criterion {
    struct calculation *calculation;
    bool is_constant;
    bool is_pooled; /* it is taken of all the replications together, and not of each */
};

struct criteria {
    /* The objective, then the smaller and the larger side of each constraint. */
    ARRAY(struct criterion) terms;
    /* The statistics that they read: those that are measured, and those derived on the way. */
    ARRAY(size_t) inputs;
    ARRAY(size_t) derived;
    bool has_quantiles, has_periods;
};

/* NULL without `select`. */
const struct criteria *criteria_bind(const struct experiment *experiment,
                                     const struct measures *measures,
                                     const struct parameters *parameters, struct arena *arena);

/* By how much a constraint holds, given its sides; below 0 if it does not. Sides that differ only
 * by rounding are equal. */
double criteria_slack(const struct constraint *constraint, double smaller, double larger);

#endif
