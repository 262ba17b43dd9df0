/* The end of a search. A few finalists go through the selection on seeds that the search did not
 * use, and are then estimated on seeds that chose nothing. */
#ifndef EXPERIMENT_SEARCH_FINAL_H
#define EXPERIMENT_SEARCH_FINAL_H

#include "experiment/search/multistart.h"

enum {
    MOST_FINALISTS = 6
};

/* How many replications of the budget are left for the search before the final. */
uint64_t final_leaves(const struct experiment *);

/* It lives in the arena of the trials, and fills in the result, with `record` as its search. */
struct final *final_create(struct trials *, struct result *, struct search_result *record);
void final_free(struct final *);

/* The multistart has no best if no point could run. */
void final_begin(struct final *, const struct multistart *);

/* As search_step(). */
bool final_step(struct final *);

/* Shows the centre of `best`, which may be NULL, unless the selection is over. */
void final_interrupt(struct final *, const struct descent *best);

/* finalists.c: the best point, those that may be better, and some that keep the constraints by
 * more and by less. Returns how many of the `most` there are. */
size_t finalists_choose(const struct multistart *, struct positions *finalists, size_t most);

/* neighbours.c: asks for the points a step from `centre`, and after the wave says what they show.
 * `known` holds the centre's slacks, from more replications. */
struct neighbours *neighbours_ask(struct trials *, const struct positions *centre, uint64_t units);
void neighbours_describe(const struct neighbours *, const struct score_table *known,
                         double confidence, struct search_result *);

/* answer.c: puts the edges and the message into a selection whose first candidate is at `first`.
 * `scores` and `estimate` are that one's, and may be NULL and NaN. */
void answer_word(struct selection *, struct search_result *, const struct space *,
                 const struct positions *first, const struct score_table *scores, double estimate,
                 struct arena *);

/* Such as "wait <= 2 in period 3", which counts from 0 as lists do. */
const char *answer_constraint(const struct score_column *, struct arena *);

#endif
