/* What is asked of the finished scenarios together. Each fills in its part of the result. */
#ifndef EXPERIMENT_QUESTIONS_H
#define EXPERIMENT_QUESTIONS_H

#include "experiment/job.h"

/* compare.c. The first refuses a baseline that is not there, before anything is run. */
void compare_check_baseline(const struct experiment *experiment, struct arena *scratch);
void compare_scenarios(struct result *result, const struct desk *desk);

/* check.c */
void check_result(struct result *result, const struct desk *desk);

/* selection.c. Call it whenever no job has a wave under way: it extends some of those that wait and
 * finishes the others, and returns true if it extended any. */
struct contest *selection_create(const struct experiment *experiment, size_t count,
                                 struct arena *arena);
bool selection_step(struct contest *contest, struct job *const *jobs, struct result *result,
                    const struct desk *desk);

#endif
