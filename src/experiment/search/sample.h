/* A first look at the whole space, and the choice of points to descend from. */
#ifndef EXPERIMENT_SEARCH_SAMPLE_H
#define EXPERIMENT_SEARCH_SAMPLE_H

#include "experiment/search/trials.h"

/* Adds about `count` allowed points: a Latin hypercube, or all there are. The first sample begins
 * with the experiment's start, and has points on the diagonal, where a list is the same throughout.
 * It asks nothing of them. */
void sample_add(struct trial_list *sample, struct trials *, size_t count);

/* Takes out of the sample its best trial, and all that lie near it. NULL if none ran. */
struct trial *sample_take_best(struct trial_list *sample, const struct space *);

#endif
