/* Continuous laws between two ends. `location` is the lower end and `scale` the range. */
#include <math.h>

#include "random/family.h"
#include "random/spare.h"

static const char *prepare_range(struct law *law, double least, double greatest) {
    law->location = least;
    law->scale = greatest - least;
    if (!isfinite(law->scale))
        return "the range is too wide; bring min and max closer";
    return least <= greatest ? NULL : "min is above max; swap them";
}

static void describe_range(struct law *law, double unit_mean, double unit_variance) {
    family_set_moments(law, law->location + law->scale * unit_mean,
                       law->scale * law->scale * unit_variance);
    law->least = law->location;
    law->greatest = law->location + law->scale;
}

static const char *prepare_uniform(struct law *law, const struct given *given) {
    return prepare_range(law, given->x[0], given->x[1]);
}

static void describe_uniform(struct law *law) {
    describe_range(law, 0.5, 1.0 / 12);
}

static double convert_uniform(const struct law *law, double u, struct stream *stream) {
    (void)stream;
    return law->location + law->scale * u;
}

static void fill_uniform(const struct law *law, struct stream *stream, double *values,
                         size_t count) {
    stream->samplers->uniform(&stream->generator, values, count, law->location, law->scale);
}

const struct distribution family_uniform = {
    "uniform",       "uniform(min, max)", {{"min", "max"}}, 2,           2, 0, BASIS_UNIFORM,
    prepare_uniform, describe_uniform,    convert_uniform,  fill_uniform};

/* `shape` is the mode's place in the range. */
static const char *prepare_triangular(struct law *law, const struct given *given) {
    const double *x = given->x;
    if (!(x[0] <= x[1] && x[1] <= x[2]))
        return "the arguments are out of order; give min, then mode, then max";
    law->shape = x[2] > x[0] ? (x[1] - x[0]) / (x[2] - x[0]) : 0;
    return prepare_range(law, x[0], x[2]);
}

static void describe_triangular(struct law *law) {
    double mode = law->shape;
    describe_range(law, (1 + mode) / 3, (1 - mode + mode * mode) / 18);
}

/* Distances are from the nearer end of the triangle. A branch would be mispredicted. */
static double convert_triangular(const struct law *law, double u, struct stream *stream) {
    double mode = law->shape, is_right = u >= mode;
    double root = sqrt(fabs(is_right - u) * fabs(is_right - mode));
    return convert_uniform(law, fabs(is_right - root), stream);
}

static void fill_triangular(const struct law *law, struct stream *stream, double *values,
                            size_t count) {
    const struct law own = *law;
    stream->samplers->uniform(&stream->generator, values, count, 0, 1);
    for (size_t i = 0; i < count; i++)
        values[i] = convert_triangular(&own, values[i], NULL);
}

const struct distribution family_triangular = {"triangular",
                                               "triangular(min, mode, max)",
                                               {{"min", "mode", "max"}},
                                               3,
                                               3,
                                               0,
                                               BASIS_UNIFORM,
                                               prepare_triangular,
                                               describe_triangular,
                                               convert_triangular,
                                               fill_triangular};

static const char *prepare_beta(struct law *law, const struct given *given) {
    const double *x = given->x;
    law->shape = x[0];
    law->second_shape = x[1];
    if (!(fmin(x[0], x[1]) >= 1e-6 && fmax(x[0], x[1]) <= 1e12))
        return "alpha and beta must be above 0; give values from 1e-6 to 1e12";
    return prepare_range(law, isnan(x[2]) ? 0 : x[2], isnan(x[3]) ? 1 : x[3]);
}

static void describe_beta(struct law *law) {
    double sum = law->shape + law->second_shape, mean = law->shape / sum;
    describe_range(law, mean, mean * (1 - mean) / (sum + 1));
}

static double convert_beta(const struct law *law, double unused, struct stream *stream) {
    (void)unused;
    return convert_uniform(law, gsl_ran_beta(SPARE(stream), law->shape, law->second_shape), stream);
}

const struct distribution family_beta = {"beta",
                                         "beta(alpha, beta), with min= and max= if need be",
                                         {{"alpha", "beta", "min", "max"}},
                                         2,
                                         2,
                                         0,
                                         BASIS_SPARE,
                                         prepare_beta,
                                         describe_beta,
                                         convert_beta,
                                         NULL};

/* The beta law whose mean is (min + 4 mode + max) / 6. */
static const char *prepare_pert(struct law *law, const struct given *given) {
    const char *mistake = prepare_triangular(law, given);
    law->second_shape = 1 + 4 * (1 - law->shape);
    law->shape = 1 + 4 * law->shape;
    return mistake;
}

const struct distribution family_pert = {"pert",
                                         "pert(min, mode, max)",
                                         {{"min", "mode", "max"}},
                                         3,
                                         3,
                                         0,
                                         BASIS_SPARE,
                                         prepare_pert,
                                         describe_beta,
                                         convert_beta,
                                         NULL};
