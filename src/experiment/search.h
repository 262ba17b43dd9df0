/* The automatic procedure: finds the warm-up, and lengthens a set of open-ended replications until
 * their intervals can be trusted and are narrow enough. It looks at the output alone.
 * docs/statistics.md states it in full.
 *
 * Run `count` replications to `extent`, add their records in order, and call search_judge(), for as
 * long as that answers SEARCH_GOES_ON. */
#ifndef EXPERIMENT_SEARCH_H
#define EXPERIMENT_SEARCH_H

#include "experiment/tabulation.h"

enum search_outcome {
    SEARCH_GOES_ON,
    SEARCH_DONE,
    SEARCH_RAN_OUT, /* the model came to an end, so it has no steady state to find */
    SEARCH_CAPPED,  /* a replication met the cap on events; `found` fits what all of them reached */
};

/* One complete round. */
struct finding {
    struct arena arena;
    ARRAY(const struct record *) records;
    struct piece *batches; /* `batch_count` for each replication */
    size_t batch_count;
    struct interval *intervals;   /* NULL until the round has been analysed */
    struct extent found;          /* as a fixed run */
    size_t unsettled, correlated; /* a metric that is so; SIZE_MAX for none */
};

struct search {
    const struct scenario *scenario;
    const struct desk *desk;
    bool seeks_precision; /* and not the warm-up alone */
    double budget;
    uint64_t count;
    struct extent extent;
    struct finding rounds[2], *last, *next;
    bool *is_growing; /* for each of the model's metrics */
    bool has_growth, has_met_cap;
    double progress;
};

struct search *search_create(const struct scenario *, double budget, const struct desk *,
                             struct arena *);
void search_free(struct search *);
void search_add(struct search *, const struct record *);
enum search_outcome search_judge(struct search *);

/* What stands in the way of a steady state, and what was chosen and why. */
void search_explain(const struct search *, struct scenario_result *);

/* Tabulates the last round that was analysed, and returns that tabulation; NULL if there is none.
 */
struct tabulation *search_finish(struct search *, struct scenario_result *, struct arena *);

#endif
