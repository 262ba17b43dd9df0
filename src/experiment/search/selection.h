/* The best of a list of scenarios, by Kim and Nelson's procedure, looked at after each wave. Beside
 * it, each constraint is decided by repeated t intervals that share out their level, and only a
 * scenario that is known to be feasible can put another out. */
#ifndef EXPERIMENT_SEARCH_SELECTION_H
#define EXPERIMENT_SEARCH_SELECTION_H

#include "experiment/job/job.h"

struct selection_limits {
    uint64_t units_for_feasibility; /* of each scenario; also for a rare event to be seen */
    double work;                    /* of the scenarios that are still in */
    double units;                   /* of all together */
    double indifference;            /* where the file gives none; 0 for the default */
    /* If above 0, no more is run of a scenario that more would not change, or whose proof of
     * feasibility would gain less than this. */
    double trifle;
};

/* `limits` is NULL for the usual ones. */
struct selection_state *selection_create(const struct experiment *experiment, size_t count,
                                         const struct selection_limits *limits,
                                         struct arena *arena);

/* Call it whenever no job has a wave under way. It extends some of those that wait, finishes those
 * that are out, and returns true; or it finishes all, and gives the result its `selection`. */
bool selection_step(struct selection_state *state, struct job *const *jobs, struct result *result,
                    const struct analysis *analysis);

#endif
