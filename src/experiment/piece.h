/* The totals and histograms of some stretch of simulation: a batch, a replication, or a group of
 * them. Pieces add, and every statistic is a function of a piece. */
#ifndef EXPERIMENT_PIECE_H
#define EXPERIMENT_PIECE_H

#include "experiment/measures.h"
#include "stats/interval.h"

struct piece {
    struct total *totals;
    struct histogram *histograms;
};

/* Empty ones. */
struct piece *pieces_create(const struct measures *measures, size_t count, struct arena *arena);
void piece_clear(const struct measures *measures, struct piece *piece);

/* Final values are averaged, unless `other` is a later stretch of the same run and replaces them.
 */
void piece_add(const struct measures *measures, struct piece *into, const struct piece *other,
               bool is_later, struct arena *arena);

/* Each statistic of the pieces taken together. */
void pieces_values(const struct measures *measures, const struct piece *pieces, size_t count,
                   double *values);

/* How an interval is widened beyond the plain one. */
struct allowance {
    double inflation; /* of the standard error */
    double skewness;  /* of the estimate */
};

struct estimation {
    struct t_table *table;
    double confidence;
    bool are_independent; /* and not batches of one run, so final values can be averaged */
    const struct allowance *allowances; /* for each statistic; may be NULL */
    struct arena *scratch;
};

/* Each statistic's interval, from how the pieces differ. */
struct interval *pieces_intervals(const struct measures *measures, const struct piece *pieces,
                                  size_t count, const struct estimation *estimation);

#endif
