/* What the steps of `desexp fit` share. */
#ifndef API_FIT_STEPS_H
#define API_FIT_STEPS_H

#include "api/fit_request.h"
#include "input/table/table.h"
#include "output/fit/fit_findings.h"

/* All the table's rows, or one group's. A column that was not asked for is NULL. */
struct fit_rows {
    size_t count;
    const double *values, *clock_times, *lengths, *censored, *counts;
};

/* Estimates the rate, and puts the gaps between the arrivals, in order of time, or else the counts,
 * in place of the values. Gives their number. */
size_t fit_arrivals_take(struct fit_findings *findings, struct fit_rows rows,
                         struct fit_rate_request request, struct arena *arena);

/* The call that resamples the findings' values, or NULL. `by` is the column of groups, or NULL. */
const char *fit_empirical_expression(const struct fit_request *request, const struct table *table,
                                     const struct table_column *by,
                                     const struct fit_findings *findings, struct arena *arena);

void fit_warnings_add(struct fit_findings *findings, struct arena *arena);

#endif
