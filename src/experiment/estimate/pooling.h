/* Ratios over all the units together: the sum of their sums over the sum of their weights. A mean
 * of the units' own ratios is biased where they are short, however many there are. */
#ifndef EXPERIMENT_ESTIMATE_POOLING_H
#define EXPERIMENT_ESTIMATE_POOLING_H

#include "experiment/replication/totals.h"
#include "stats/ratio_table.h"

/* `ratios` is the table to which the caller adds each unit. */
struct pooling *pooling_create(const struct measures *, const struct ratio_table *ratios,
                               struct arena *);

/* The totals of one unit. */
void pooling_add(struct pooling *, const struct total *totals);

/* Whether it estimates that statistic: a ratio, or one that is derived from ratios alone. */
static inline bool pooling_covers(const struct statistic *statistic) {
    return !statistic->has_quantile && !statistic->has_final;
}

/* Fills in the intervals of those that it covers. */
void pooling_intervals(const struct pooling *, const struct estimation *, struct interval *);

/* Where it covers them, replaces the values of the measures' `kept` statistics in each unit with
 * ones whose mean and standard error are those of the pooled estimate. */
void pooling_replace_kept(const struct pooling *, double *rows, struct arena *scratch);

#endif
