#include "fit/fit_numerics.h"

#include <float.h>
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_multimin.h>
#include <math.h>

enum {
    MOST_MOVES = 400,
    MOST_SEARCHED = 20000
};

#define SETTLED_SIZE 1e-6

struct simplex_search {
    double (*function)(const double *, const void *);
    const void *context;
};

/* GSL takes a value that is not finite for an error, and its handler may abort. */
static double depth_at(const gsl_vector *point, void *context) {
    const struct simplex_search *search = context;
    double height = search->function(point->data, search->context);
    return isfinite(height) ? -height : DBL_MAX;
}

void fit_numerics_maximize(double (*function)(const double *point, const void *context),
                           const void *context, double point[2]) {
    gsl_multimin_function depth = {depth_at, 2, &(struct simplex_search){function, context}};
    gsl_vector_view start = gsl_vector_view_array(point, 2);
    gsl_vector_view sides = gsl_vector_view_array((double[]){0.5, 0.5}, 2);
    gsl_multimin_fminimizer *simplex =
        gsl_multimin_fminimizer_alloc(gsl_multimin_fminimizer_nmsimplex2, 2);
    if (!simplex)
        return;
    int status = gsl_multimin_fminimizer_set(simplex, &depth, &start.vector, &sides.vector);
    for (int move = 0; move < MOST_MOVES && !status && simplex->size > SETTLED_SIZE; move++)
        status = gsl_multimin_fminimizer_iterate(simplex);
    gsl_vector_memcpy(&start.vector, simplex->x);
    gsl_multimin_fminimizer_free(simplex);
}

size_t fit_numerics_search_count(const struct fit_sample *sample) {
    return sample->count < MOST_SEARCHED ? sample->count : MOST_SEARCHED;
}

double fit_numerics_search_value(const struct fit_sample *sample, size_t index) {
    return fit_sample_unrounded(sample,
                                sample->count <= MOST_SEARCHED
                                    ? sample->sorted[index]
                                    : fit_sample_quantile(sample, (index + 0.5) / MOST_SEARCHED));
}

void fit_numerics_log_moments(const struct fit_sample *sample, double *mean, double *sd) {
    double middle = log(fit_sample_unrounded(sample, fit_sample_quantile(sample, 0.5)));
    double sum = 0, squares = 0;
    for (size_t i = 0; i < sample->count; i++) {
        double offset = log(fit_sample_unrounded(sample, sample->sorted[i])) - middle;
        sum += offset;
        squares += offset * offset;
    }
    double shift = sum / sample->count;
    *mean = middle + shift;
    *sd = sqrt(fmax(0, squares / sample->count - shift * shift));
}

double fit_numerics_log_gamma(double x) {
    int sign = 0;
    return lgamma_r(x, &sign);
}

/* GSL's series may give up at large shapes, where Wilson and Hilferty's cube root is within 1e-6.
 */
double fit_numerics_gamma_cdf(double shape, double x) {
    if (!(x > 0))
        return 0;
    if (shape > 1e4)
        return gsl_cdf_ugaussian_P((cbrt(x / shape) - 1 + 1 / (9 * shape)) * 3 * sqrt(shape));
    return x > 2 * shape + 1000 ? 1 : gsl_cdf_gamma_P(x, shape, 1);
}
