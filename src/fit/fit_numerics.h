/* What the families' estimates and distribution functions share. */
#ifndef FIT_FIT_NUMERICS_H
#define FIT_FIT_NUMERICS_H

#include "fit/fit_sample.h"

/* Moves `point` to a local maximum by Nelder and Mead's simplex, whose first sides are 0.5 long.
 * `function` must not raise, as the simplex is allocated outside any arena. */
void fit_numerics_maximize(double (*function)(const double *point, const void *context),
                           const void *context, double point[2]);

/* A search goes over the sample some hundred times, so a large one is stood in for by this many of
 * its quantiles. */
size_t fit_numerics_search_count(const struct fit_sample *sample);
double fit_numerics_search_value(const struct fit_sample *sample, size_t index);

/* The mean and standard deviation of the values' logarithms. */
void fit_numerics_log_moments(const struct fit_sample *sample, double *mean, double *sd);

double fit_numerics_log_gamma(double x);

/* The gamma distribution function with scale 1, for any x. */
double fit_numerics_gamma_cdf(double shape, double x);

#endif
