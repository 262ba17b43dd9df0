/* The totals and histograms of some stretch of simulation: a batch, a replication, or a group of
 * them. Totals add, and every statistic is a function of a stretch. */
#ifndef EXPERIMENT_REPLICATION_TOTALS_H
#define EXPERIMENT_REPLICATION_TOTALS_H

#include "experiment/plan/measures.h"
#include "stats/interval.h"

struct totals {
    struct total *ratios;
    struct histogram *histograms;
};

/* Empty ones. */
struct totals *totals_create(const struct measures *measures, size_t count, struct arena *arena);
void totals_clear(const struct measures *measures, struct totals *stretch);

/* Final values are averaged, unless `other` is a later stretch of the same run and replaces them.
 */
void totals_add(const struct measures *measures, struct totals *into, const struct totals *other,
                bool is_later, struct arena *arena);

/* The totals of successive stretches taken together. */
void totals_sum(const struct measures *measures, const struct totals *stretches, size_t count,
                struct total *sums);

/* Each statistic of the stretches taken together. */
void totals_values(const struct measures *measures, const struct totals *stretches, size_t count,
                   double *values);

struct estimation {
    struct t_table *table;
    double confidence;
    bool are_independent; /* and not batches of one run, so final values can be averaged */
    const struct allowance *allowances; /* for each statistic; may be NULL */
    struct arena *scratch;
};

/* Each statistic's interval, from how the stretches differ. */
struct interval *totals_intervals(const struct measures *measures, const struct totals *stretches,
                                  size_t count, const struct estimation *estimation);

#endif
