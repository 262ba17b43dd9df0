/* Once a study's scenarios are done, runs them again on resampled inputs, and adds the total
 * intervals to its result. It deals out tasks as a study does, and under the same rules. */
#ifndef EXPERIMENT_UNCERTAINTY_RESAMPLING_H
#define EXPERIMENT_UNCERTAINTY_RESAMPLING_H

#include "experiment/estimate/tabulation.h"
#include "experiment/job/task.h"

/* False without `uncertainty`, and for a part of a study. */
bool resampling_is_wanted(const struct experiment *, const struct study_options *);

struct resampling *resampling_create(struct result *, const struct study_options *,
                                     const struct analysis *);
bool resampling_next_task(struct resampling *, struct task *task);
void resampling_deliver(struct resampling *, const struct task *, const void *records, size_t size);
bool resampling_is_finished(const struct resampling *);

/* A guess at the share that is done. */
double resampling_progress(const struct resampling *);

/* Call it once it is finished, and the result has its comparisons. */
void resampling_report(const struct resampling *);

#endif
