/* What is asked of the finished scenarios together. Each fills in its part of the result. */
#ifndef EXPERIMENT_STUDY_QUESTIONS_H
#define EXPERIMENT_STUDY_QUESTIONS_H

#include "experiment/estimate/tabulation.h"

/* compare.c. The first refuses a baseline that is not there, before anything is run. */
void compare_check_baseline(const struct experiment *experiment, struct arena *scratch);
void compare_scenarios(struct result *result, const struct analysis *analysis);

/* check.c */
void check_result(struct result *result, const struct analysis *analysis);

#endif
