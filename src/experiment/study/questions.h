/* What is asked of the finished scenarios together. Each fills in its part of the result. */
#ifndef EXPERIMENT_STUDY_QUESTIONS_H
#define EXPERIMENT_STUDY_QUESTIONS_H

#include "experiment/study/job.h"

/* compare.c. The first refuses a baseline that is not there, before anything is run. */
void compare_check_baseline(const struct experiment *experiment, struct arena *scratch);
void compare_scenarios(struct result *result, const struct analysis *analysis);

/* check.c */
void check_result(struct result *result, const struct analysis *analysis);

/* selection.c. Call it whenever no job has a wave under way: it extends some of those that wait and
 * finishes the others, and returns true if it extended any. */
struct selection_state *selection_create(const struct experiment *experiment, size_t count,
                                         struct arena *arena);
bool selection_step(struct selection_state *state, struct job *const *jobs, struct result *result,
                    const struct analysis *analysis);

#endif
