/* The warm-up and the length of a search's replications, where the file leaves them open. All
 * points must run alike to be compared, so the automatic procedure is run at one of them. */
#ifndef EXPERIMENT_SEARCH_PILOT_H
#define EXPERIMENT_SEARCH_PILOT_H

#include "experiment/search/trials.h"

struct pilot {
    struct job_order order;
    struct scenario_result result;
    struct job job;
};

bool pilot_is_needed(const struct experiment *);

/* False, with nothing under way, if the point cannot run, or is unstable where that matters, or the
 * budget has no room. */
bool pilot_start(struct pilot *, struct trials *, const struct positions *, double work,
                 bool must_be_stable);

/* After the wave. False if it failed. */
bool pilot_finish(struct pilot *, struct trials *, struct run_limits *found);

#endif
