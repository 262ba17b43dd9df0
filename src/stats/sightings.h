/* Intervals for what happens seldom or never. Events come in bursts, so what is counted is not the
 * events but the cells (batches or replications) that hold any. */
#ifndef STATS_SIGHTINGS_H
#define STATS_SIGHTINGS_H

#include <stdbool.h>

#include "stats/interval.h"

/* Of one ratio. */
struct sightings {
    double cells, empty; /* the latter have no observation */
    double at_zero, at_one;
    bool is_ever_negative, is_ever_over_one;
    double weight;
};

/* The greatest chance under which so many independent tries could all fail: about 3 / tries at
 * 95%. */
double sightings_bound(double tries, double confidence);

/* Makes a t interval fit for an estimate near `end`, which is 0 or 1, and sets its evidence.
 * `unseen` is how far from that end the truth could be if nothing had been seen. */
void sightings_temper(const struct sightings *, double end, double unseen, struct interval *);

#endif
