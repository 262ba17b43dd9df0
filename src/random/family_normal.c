/* The normal law, whole or truncated, and the lognormal. */
#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>
#include <math.h>

#include "random/family.h"

/* A truncated normal is drawn by inversion, between the probabilities `shape` and `second_shape`.
 * A window above the mean is reflected, by a negative scale, to where those keep their digits. */
static const char *prepare_normal(struct law *law, const struct given *given) {
    const double *x = given->x;
    law->location = x[0];
    law->scale = x[1];
    law->least = isnan(x[2]) ? -INFINITY : x[2];
    law->greatest = isnan(x[3]) ? INFINITY : x[3];
    if (x[1] < 0)
        return "sd is negative; give 0 or more";
    if (!(law->least < law->greatest))
        return "min must be below max; correct them";
    law->truncated = x[1] > 0 && (!isnan(x[2]) || !isnan(x[3]));
    if (!law->truncated)
        return x[0] >= law->least && x[0] <= law->greatest
                   ? NULL
                   : "with sd=0 the mean must lie from min to max; correct it";
    if (law->least > x[0])
        law->scale = -x[1];
    law->shape = 0.5 * erfc((x[0] - law->least) / law->scale * M_SQRT1_2);
    law->second_shape = 0.5 * erfc((x[0] - law->greatest) / law->scale * M_SQRT1_2);
    return fabs(law->second_shape - law->shape) > 1e-280
               ? NULL
               : "min and max leave no probability between them; move them toward the mean";
}

static void describe_normal(struct law *law) {
    double shift = 0, spread = 1, mass = fabs(law->second_shape - law->shape);
    double sd = fabs(law->scale);
    const double ends[] = {law->least, law->greatest};
    for (size_t i = 0; law->truncated && i < 2; i++) {
        if (isinf(ends[i]))
            continue;
        double z = (ends[i] - law->location) / sd;
        double density = (i ? -1 : 1) * gsl_ran_ugaussian_pdf(z) / mass;
        shift += density;
        spread += z * density;
    }
    family_set_moments(law, law->location + sd * shift, sd * sd * fmax(spread - shift * shift, 0));
}

/* The variate is uniform where the law is truncated. */
static double convert_normal(const struct law *law, double variate, struct stream *stream) {
    (void)stream;
    if (!law->truncated)
        return law->location + law->scale * variate;
    double p = fmin(law->shape + (law->second_shape - law->shape) * variate, 1 - 0x1p-53);
    double value = law->location + law->scale * gsl_cdf_ugaussian_Pinv(p);
    return fmin(fmax(value, law->least), law->greatest);
}

static void fill_normal(const struct law *law, struct stream *stream, double *values,
                        size_t count) {
    stream->samplers->normal(&stream->generator, values, count, law->location, law->scale);
}

const struct distribution family_normal = {"normal",
                                           "normal(mean, sd), with min= and max= to truncate it",
                                           {{"mean", "sd", "min", "max"}},
                                           2,
                                           2,
                                           0,
                                           BASIS_NORMAL,
                                           prepare_normal,
                                           describe_normal,
                                           convert_normal,
                                           fill_normal};

/* `scale` is the median and `shape` is sigma. */
static const char *prepare_lognormal(struct law *law, const struct given *given) {
    const double *x = given->x;
    if (x[1] < 0)
        return "sd or sigma is negative; give 0 or more";
    if (given->spelling == 0 && x[0] <= 0)
        return "the mean must be above 0; for those of the logarithm write mu= and sigma=";
    double square = x[1] / x[0] * (x[1] / x[0]);
    law->shape = given->spelling == 0 ? sqrt(log1p(square)) : x[1];
    law->scale = given->spelling == 0 ? x[0] / sqrt(1 + square) : exp(x[0]);
    return law->scale > 0 && law->scale < INFINITY
               ? NULL
               : "the values are beyond what a number can hold; mu and sigma are those of the "
                 "logarithm, mean and sd those of the variable";
}

static void describe_lognormal(struct law *law) {
    double variance = law->shape * law->shape;
    law->mean = law->scale * exp(variance / 2);
    law->second_moment = law->mean * law->mean * exp(variance);
}

static double convert_lognormal(const struct law *law, double z, struct stream *stream) {
    (void)stream;
    return law->scale * exp(law->shape * z);
}

static void fill_lognormal(const struct law *law, struct stream *stream, double *values,
                           size_t count) {
    stream->samplers->normal(&stream->generator, values, count, 0, 1);
    stream->samplers->exp(values, count, law->scale, law->shape);
}

const struct distribution family_lognormal = {
    "lognormal",
    "lognormal(mean=..., sd=...) or lognormal(mu=..., sigma=...)",
    {{"mean", "sd"}, {"mu", "sigma"}},
    0,
    2,
    0,
    BASIS_NORMAL,
    prepare_lognormal,
    describe_lognormal,
    convert_lognormal,
    fill_lognormal};
