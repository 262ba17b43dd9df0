/* What the steps of `desexp fit` share. */
#ifndef API_FIT_STEPS_H
#define API_FIT_STEPS_H

#include "api/fit_request.h"
#include "fit/fit_arrivals.h"
#include "input/table/table.h"
#include "output/fit/fit_findings.h"

/* The call that resamples the findings' values, or NULL. `by` is the column of groups, or NULL. */
const char *fit_empirical_expression(const struct fit_request *request, const struct table *table,
                                     const struct table_column *by,
                                     const struct fit_findings *findings, struct arena *arena);

void fit_warnings_add(struct fit_findings *findings, struct arena *arena);

#endif
