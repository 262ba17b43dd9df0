/* The points around a centre: each variable a step down and a step up. Where an exact constraint
 * forbids such a move, other variables make up for it. */
#ifndef EXPERIMENT_SEARCH_POLL_H
#define EXPERIMENT_SEARCH_POLL_H

#include "experiment/search/trials.h"

struct poll {
    struct trial_list trials;               /* all of them, pairs of moves and other choices too */
    struct trial *sides[MOST_VARIABLES][2]; /* down and up; NULL where there is none */
};

/* It asks nothing of the trials. A variable whose step is 0 is held still. */
void poll_lay_out(struct poll *, struct trials *, const struct positions *centre,
                  const struct positions *steps, struct arena *);

/* Moves variable i by `by`, or as far as its range goes; false if no allowed point comes of it.
 * `partners` lists the variables in the order in which they are to make up for it. */
bool poll_move(struct space *, struct positions *x, size_t i, double by,
               const struct positions *steps, const size_t *partners);

#endif
