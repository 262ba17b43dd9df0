/* What a scenario's replications say of the objective and the constraints of `select`: a table with
 * a row for each independent unit. Column 0 is the cost, which is the objective with its sign
 * turned where it is to be large. Each other column is the slack of a constraint, over the whole
 * run or in one period, and is below 0 where the constraint is broken.
 *
 * A mean of ratios is biased, so what is pooled is taken of the sums over all the units. Its rows
 * are that value plus each unit's first-order effect on it (the delta method): their mean is the
 * pooled value, and they can be paired and averaged like any others. */
#ifndef EXPERIMENT_JOB_SCORES_H
#define EXPERIMENT_JOB_SCORES_H

#include "experiment/estimate/tabulation.h"

struct score_column {
    const struct constraint *constraint; /* NULL for the cost */
    size_t period;                       /* from 1; 0 for the whole run */
    struct moments moments;
    /* How much worse, and how much better, it could be at 95% by events that were seen seldom or
     * never, and so are not in its variance. */
    double doubt, hope;
    double scale; /* the size of the constraint's limit */
};

struct score_table {
    double *values;
    size_t units, width;
    struct score_column *columns;
};

static inline double scores_at(const struct score_table *table, size_t unit, size_t column) {
    return table->values[unit * table->width + column];
}

/* Of a's values less b's, over the first `units` that both have. */
struct moments scores_differences(const struct score_table *a, const struct score_table *b,
                                  size_t column, size_t units);

/* The table is in the result's arena of the tabulation, and outlasts it. */
struct scores *scores_create(const struct select_section *, struct tabulation *);
void scores_add(struct scores *, const struct record *, const struct totals *batches);

/* Brings the table up to date with the whole units that were added. */
const struct score_table *scores_table(struct scores *);

#endif
