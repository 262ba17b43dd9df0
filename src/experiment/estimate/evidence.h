/* Intervals at the edge of what a run has seen: a bound where it saw nothing, a longer arm where it
 * saw little, and ends that stay within what each statistic can be. */
#ifndef EXPERIMENT_ESTIMATE_EVIDENCE_H
#define EXPERIMENT_ESTIMATE_EVIDENCE_H

#include "experiment/plan/scenario.h"
#include "experiment/replication/totals.h"
#include "stats/ratio_table.h"

/* The sightings of each statistic that has a total, in a table of all the totals. */
struct sightings *evidence_in_table(const struct measures *, const struct ratio_table *,
                                    struct arena *);

/* The same for the ratios in the batches of a run. */
struct sightings *evidence_in_batches(const struct measures *, const struct totals *batches,
                                      size_t count, struct arena *);

/* `events` is how many lie behind the intervals. */
void evidence_temper(const struct scenario *, const struct sightings *, double events,
                     const struct estimation *, struct interval *intervals);

/* Adds `not_seen` and `few_events` where they apply. */
void evidence_warn(const struct scenario *, const struct interval *intervals, struct warnings *,
                   struct arena *);

#endif
