/* How far intervals are from the precision that was asked for. */
#ifndef EXPERIMENT_ESTIMATE_PRECISION_H
#define EXPERIMENT_ESTIMATE_PRECISION_H

#include "experiment/estimate/tabulation.h"

/* The work, in events times their cost, after which a scenario gives up on precision. */
double precision_budget(const struct experiment *experiment);

/* By what factor the data must grow for the watched intervals to be narrow enough, and where they
 * are well clear of 0, within `loosest` of their means. Those that are constant or have no value
 * ask for nothing, nor do those that have seen nothing unless they are named. One that the budget
 * could not satisfy is pursued only a little way, in case the first estimate was poor. */
double precision_pursued(const struct scenario *, const struct interval *intervals, double loosest,
                         double work, double budget);

/* How many units a fixed run should have next: no more than it has, if that is enough. */
uint64_t precision_units(struct tabulation *tabulation, double budget);

/* Adds `precision_not_reached` if it was not. */
void precision_warn(const struct scenario *, const struct interval *intervals, struct warnings *,
                    struct arena *);

#endif
