/* Intervals at the edge of what a run has seen: a bound where it saw nothing, a longer arm where it
 * saw little, and ends that stay within what each statistic can be. */
#ifndef EXPERIMENT_ESTIMATE_EVIDENCE_H
#define EXPERIMENT_ESTIMATE_EVIDENCE_H

#include "experiment/plan/scenario.h"
#include "experiment/replication/totals.h"
#include "stats/sightings.h"

/* Adds each stretch as a cell to the sightings of the ratios. There is one for each statistic. */
void evidence_add(const struct measures *, struct sightings *, const struct totals *stretches,
                  size_t count);

/* `events` is how many lie behind the intervals. */
void evidence_temper(const struct scenario *, const struct sightings *, double events,
                     const struct estimation *, struct interval *intervals);

/* Adds `not_seen` and `few_events` where they apply. */
void evidence_warn(const struct scenario *, const struct interval *intervals, struct warnings *,
                   struct arena *);

#endif
