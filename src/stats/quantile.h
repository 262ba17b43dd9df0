/* Quantiles of several histograms taken together, each from a stretch of a run. */
#ifndef STATS_QUANTILE_H
#define STATS_QUANTILE_H

#include "stats/histogram.h"
#include "stats/interval.h"

struct quantile_sample {
    const struct histogram *(*histogram)(const struct quantile_sample *, size_t index);
    size_t count;
    unsigned bucket_step;
};

/* NaN if they are empty. */
double quantile_estimate(const struct quantile_sample *, double p);

/* Woodruff's interval: one for the share of values below the estimate, carried through the pooled
 * distribution. Its ends go outward to those of their buckets. */
struct interval quantile_interval(const struct quantile_sample *, double p, struct allowance,
                                  double confidence, struct t_table *);

#endif
