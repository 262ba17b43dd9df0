/* Laws whose tails fall like a power: their moments of order `shape` and above are infinite. */
#include <math.h>

#include "random/family.h"
#include "random/spare.h"

static void describe_pareto(struct law *law) {
    double shape = law->shape;
    law->least = law->scale;
    law->mean = shape > 1 ? shape * law->scale / (shape - 1) : INFINITY;
    law->second_moment = shape > 2 ? shape * law->scale * law->scale / (shape - 2) : INFINITY;
}

static double convert_pareto(const struct law *law, double e, struct stream *stream) {
    (void)stream;
    return law->scale * exp(e / law->shape);
}

static void fill_pareto(const struct law *law, struct stream *stream, double *values,
                        size_t count) {
    stream->samplers->exponential(&stream->generator, values, count, 1);
    stream->samplers->exp(values, count, law->scale, 1 / law->shape);
}

const struct distribution family_pareto = {"pareto",
                                           "pareto(shape=..., scale=...)",
                                           {{"shape", "scale"}},
                                           0,
                                           2,
                                           0,
                                           BASIS_EXPONENTIAL,
                                           family_prepare_shape_and_scale,
                                           describe_pareto,
                                           convert_pareto,
                                           fill_pareto};

/* E[X^k] = scale^k b / sin b, where b = k pi / shape. */
static void describe_loglogistic(struct law *law) {
    double angle = M_PI / law->shape;
    law->mean = law->shape > 1 ? law->scale * angle / sin(angle) : INFINITY;
    law->second_moment =
        law->shape > 2 ? law->scale * law->scale * 2 * angle / sin(2 * angle) : INFINITY;
}

static double convert_loglogistic(const struct law *law, double u, struct stream *stream) {
    (void)stream;
    return law->scale * pow(u / (1 - u), 1 / law->shape);
}

static void fill_loglogistic(const struct law *law, struct stream *stream, double *values,
                             size_t count) {
    stream->samplers->uniform(&stream->generator, values, count, 0, 1);
    for (size_t i = 0; i < count; i++)
        values[i] /= 1 - values[i];
    stream->samplers->log(values, count);
    stream->samplers->exp(values, count, law->scale, 1 / law->shape);
}

const struct distribution family_loglogistic = {"loglogistic",
                                                "loglogistic(shape=..., scale=...)",
                                                {{"shape", "scale"}},
                                                0,
                                                2,
                                                0,
                                                BASIS_UNIFORM,
                                                family_prepare_shape_and_scale,
                                                describe_loglogistic,
                                                convert_loglogistic,
                                                fill_loglogistic};

/* Pearson's type V is `scale` over a gamma variate of unit scale. */
static const char *prepare_pearson5(struct law *law, const struct given *given) {
    if (!(given->x[0] >= 0.1 && given->x[0] <= 1e12))
        return "the shape is out of range; give a value from 0.1 to 1e12";
    return family_prepare_shape_and_scale(law, given);
}

static void describe_pearson5(struct law *law) {
    law->mean = law->shape > 1 ? law->scale / (law->shape - 1) : INFINITY;
    law->second_moment = law->shape > 2 ? law->mean * law->scale / (law->shape - 2) : INFINITY;
}

static double convert_pearson5(const struct law *law, double unused, struct stream *stream) {
    (void)unused;
    return law->scale / gsl_ran_gamma(SPARE(stream), law->shape, 1);
}

static void fill_pearson5(const struct law *law, struct stream *stream, double *values,
                          size_t count) {
    family_fill_gamma(law, 1, stream, values, count);
    for (size_t i = 0; i < count; i++)
        values[i] = law->scale / values[i];
}

const struct distribution family_pearson5 = {"pearson5",
                                             "pearson5(shape=..., scale=...)",
                                             {{"shape", "scale"}},
                                             0,
                                             2,
                                             0,
                                             BASIS_SPARE,
                                             prepare_pearson5,
                                             describe_pearson5,
                                             convert_pearson5,
                                             fill_pearson5};
