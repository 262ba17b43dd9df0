#include "fit/fit_numerics.h"

#include <gsl/gsl_cdf.h>
#include <math.h>

enum {
    MOST_MOVES = 400,
    MOST_SEARCHED = 20000
};

struct vertex {
    double point[2], height;
};

struct simplex_search {
    double (*function)(const double *, const void *);
    const void *context;
};

/* The vertex at from + share (to - from). */
static struct vertex along(struct simplex_search search, const double *from, const double *to,
                           double share) {
    struct vertex vertex = {
        .point = {from[0] + share * (to[0] - from[0]), from[1] + share * (to[1] - from[1])}};
    vertex.height = fmax(search.function(vertex.point, search.context), -INFINITY);
    return vertex;
}

static void put_highest_first(struct vertex *simplex) {
    for (int step = 0; step < 3; step++) {
        struct vertex *pair = &simplex[step % 2], first = pair[0];
        if (pair[1].height > first.height) {
            pair[0] = pair[1];
            pair[1] = first;
        }
    }
}

static void move_lowest(struct simplex_search search, struct vertex *simplex) {
    const double *lowest = simplex[2].point;
    double centre[] = {(simplex[0].point[0] + simplex[1].point[0]) / 2,
                       (simplex[0].point[1] + simplex[1].point[1]) / 2};
    struct vertex reflected = along(search, lowest, centre, 2);
    if (reflected.height > simplex[0].height) {
        struct vertex expanded = along(search, lowest, centre, 3);
        simplex[2] = expanded.height > reflected.height ? expanded : reflected;
    } else if (reflected.height > simplex[1].height) {
        simplex[2] = reflected;
    } else {
        struct vertex contracted =
            along(search, lowest, centre, reflected.height > simplex[2].height ? 1.5 : 0.5);
        if (contracted.height > fmax(simplex[2].height, reflected.height))
            simplex[2] = contracted;
        else
            for (int i = 1; i < 3; i++)
                simplex[i] = along(search, simplex[0].point, simplex[i].point, 0.5);
    }
}

void fit_numerics_maximize(double (*function)(const double *point, const void *context),
                           const void *context, double point[2]) {
    struct simplex_search search = {function, context};
    struct vertex simplex[] = {along(search, point, point, 0),
                               along(search, point, (double[]){point[0] + 1, point[1]}, 0.5),
                               along(search, point, (double[]){point[0], point[1] + 1}, 0.5)};
    put_highest_first(simplex);
    for (int move = 0; move < MOST_MOVES && simplex[0].height - simplex[2].height > 1e-11; move++) {
        move_lowest(search, simplex);
        put_highest_first(simplex);
    }
    point[0] = simplex[0].point[0];
    point[1] = simplex[0].point[1];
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
