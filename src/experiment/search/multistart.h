/* The descents of a search. First each scouts on few replications, and more start beside the best
 * of them; then the best is refined to the end, and so is any other that may yet overtake it. */
#ifndef EXPERIMENT_SEARCH_MULTISTART_H
#define EXPERIMENT_SEARCH_MULTISTART_H

#include "experiment/search/descent.h"

/* In events times their cost. Past this, and without a budget, the replications grow no more. */
#define AMPLE_WORK 2e9

struct multistart {
    struct trials *trials;
    struct search_result *record; /* whose history and `stopped_by` it keeps */
    double given_indifference;    /* 0 for the default */
    double least_indifference;
    uint64_t first_units;
    ARRAY(struct descent *) descents;
    struct descent *best, *current;
    size_t scouted, hops;
    const struct descent *hopped_from;
};

/* From the best of a sample that has been run, which it uses up. */
void multistart_begin(struct multistart *, struct trial_list *sample);

/* Each does a little, which may be to ask for a wave, and returns true if its stage is over. */
bool multistart_scout(struct multistart *);
bool multistart_refine(struct multistart *);

/* Lets go of every trial, as their replications are to be of another length. */
void multistart_forget(struct multistart *);

#endif
