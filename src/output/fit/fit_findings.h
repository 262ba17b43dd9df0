/* What `desexp fit` found, and its three forms. */
#ifndef OUTPUT_FIT_FIT_FINDINGS_H
#define OUTPUT_FIT_FIT_FINDINGS_H

#include "base/sink.h"
#include "base/warnings.h"
#include "fit/fit.h"
#include "fit/fit_order.h"
#include "fit/fit_rate.h"

struct fit_findings {
    const char *file, *column; /* `column` is its header, or NULL */
    const double *values;      /* in the order of the file; of arrivals, their gaps */
    struct fit_sample sample;
    struct fit_order order;
    struct fits fits;
    const char *empirical;       /* the expression that resamples the data; NULL for none */
    const struct fit_rate *rate; /* NULL unless the data are arrivals */
    struct warnings warnings;
};

/* The call that draws from the fit. */
const char *fit_text_expression(const struct fit *fit, const struct fit_sample *sample,
                                struct arena *arena);

/* The JSON object that a source takes as its "rate". */
const char *fit_text_rate(const struct fit_rate *rate, struct arena *arena);

/* As in "service in log.csv". */
const char *fit_text_subject(const struct fit_findings *findings, struct arena *arena);

/* For a terminal; it leaves out the warnings. */
const char *fit_text_summary(const struct fit_findings *findings, struct arena *arena);

void fit_json_write(const struct fit_findings *findings, struct sink *sink, struct arena *arena);
void fit_page_write(const struct fit_findings *findings, struct sink *sink, struct arena *arena);

#endif
