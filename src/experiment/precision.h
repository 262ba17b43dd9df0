/* How far intervals are from the precision that was asked for. */
#ifndef EXPERIMENT_PRECISION_H
#define EXPERIMENT_PRECISION_H

#include "experiment/tabulation.h"

/* By what factor the data must grow for the interval to be narrow enough; 0 for one that is
 * constant or has no value, which must not keep a run going. */
double precision_shortfall(const struct plan *plan, const struct statistic *statistic,
                           const struct interval *interval);

/* The work, in events times their cost, after which a scenario gives up on precision. */
double precision_budget(const struct experiment *experiment);

/* The largest shortfall among the watched statistics that the budget could make up. One that it
 * could not is pursued a little way, in case the first estimate was poor. */
double precision_pursued(const struct scenario *, const struct interval *intervals, double work,
                         double budget);

/* How many units a fixed run should have next: no more than it has, if that is enough. */
uint64_t precision_units(struct tabulation *tabulation, double budget);

/* Adds `precision_not_reached` if it was not. */
void precision_warn(const struct scenario *, const struct interval *intervals, struct warnings *,
                    struct arena *);

#endif
