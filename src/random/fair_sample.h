/* How many draws make a fair sample of an input. docs/statistics.md states the rules. */
#ifndef RANDOM_FAIR_SAMPLE_H
#define RANDOM_FAIR_SAMPLE_H

#include "random/inputs.h"

/* What limits the harm that one draw can do. Both are infinite in a steady state. */
struct run_span {
    double horizon; /* no delay counts beyond it */
    double length;  /* of a replication, within which others can queue behind a draw */
};

/* The least number from `draws` up that is a fair sample; infinity if none is. */
double fair_sample_size(const struct random_input *, double draws, struct run_span);

/* The same, for work in a steady state that comes once in so many customers, who are `gap` apart.
 * The longer it is beside that gap, the less of the run's noise there is to hide its tail. */
double fair_sample_size_if_seldom(const struct random_input *, double draws, double customers,
                                  double gap, struct arena *scratch);

/* Whether a sample of some thousands or more can be unfair, so that its draws are worth counting.
 */
bool fair_sample_is_large(const struct random_input *);

/* Whether an estimate that rests on it has no finite variance. */
bool fair_sample_is_impossible(const struct random_input *, struct run_span);

#endif
