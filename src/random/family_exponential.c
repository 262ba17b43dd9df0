/* The exponential law and those that are made from it. */
#include <math.h>

#include "random/family.h"
#include "random/spare.h"

static bool is_positive(double x) {
    return x > 0 && x < INFINITY;
}

static const char *prepare_exponential(struct law *law, const struct given *given) {
    law->scale = given->spelling == 0 ? given->x[0] : 1 / given->x[0];
    law->shape = 1;
    if (is_positive(law->scale))
        return NULL;
    return given->spelling == 0 ? "the mean must be above 0; for no delay write 0"
                                : "the rate must be above 0; correct it";
}

static void describe_gamma(struct law *law) {
    family_set_moments(law, law->shape * law->scale, law->shape * law->scale * law->scale);
    law->memoryless = law->shape == 1;
}

static double convert_exponential(const struct law *law, double e, struct stream *stream) {
    (void)stream;
    return law->scale * e;
}

static void fill_exponential(const struct law *law, struct stream *stream, double *values,
                             size_t count) {
    stream->samplers->exponential(&stream->generator, values, count, law->scale);
}

const struct distribution family_exponential = {"exponential",
                                                "exponential(mean=...) or exponential(rate=...)",
                                                {{"mean"}, {"rate"}},
                                                0,
                                                1,
                                                0,
                                                BASIS_EXPONENTIAL,
                                                prepare_exponential,
                                                describe_gamma,
                                                convert_exponential,
                                                fill_exponential};

static const char *prepare_gamma(struct law *law, const struct given *given) {
    const double *x = given->x, scales[] = {x[1] / x[0], x[1], 1 / x[1]};
    law->shape = x[0];
    law->scale = scales[given->spelling];
    if (!(law->shape >= 1e-6 && law->shape <= 1e12))
        return "the shape must be above 0; give a value from 1e-6 to 1e12";
    return is_positive(law->scale) ? NULL : "the mean, scale or rate must be above 0; correct it";
}

static double convert_gamma(const struct law *law, double unused, struct stream *stream) {
    (void)unused;
    return gsl_ran_gamma(SPARE(stream), law->shape, law->scale);
}

void family_fill_gamma(const struct law *law, double scale, struct stream *stream, double *values,
                       size_t count) {
    if (law->shape == 1) {
        stream->samplers->exponential(&stream->generator, values, count, scale);
        return;
    }
    for (size_t done = 0; done < count; done += SAMPLER_CHUNK, values += SAMPLER_CHUNK) {
        uint32_t rejected[SAMPLER_CHUNK];
        size_t rejections = stream->samplers->gamma(
            &stream->generator, values, count - done < SAMPLER_CHUNK ? count - done : SAMPLER_CHUNK,
            law->shape, scale, rejected);
        for (size_t i = 0; i < rejections; i++)
            values[rejected[i]] = gsl_ran_gamma(SPARE(stream), law->shape, scale);
    }
}

static void fill_gamma(const struct law *law, struct stream *stream, double *values, size_t count) {
    family_fill_gamma(law, law->scale, stream, values, count);
}

const struct distribution family_gamma = {
    "gamma",
    "gamma(shape=..., mean=...), or scale= or rate= in place of mean=",
    {{"shape", "mean"}, {"shape", "scale"}, {"shape", "rate"}},
    0,
    2,
    0,
    BASIS_SPARE,
    prepare_gamma,
    describe_gamma,
    convert_gamma,
    fill_gamma};

static const char *prepare_erlang(struct law *law, const struct given *given) {
    if (given->x[0] < 1 || given->x[0] != floor(given->x[0]))
        return "k must be a whole number from 1; for another shape use gamma(shape=..., mean=...)";
    return prepare_gamma(law, given);
}

const struct distribution family_erlang = {"erlang",
                                           "erlang(k=..., mean=...)",
                                           {{"k", "mean"}},
                                           0,
                                           2,
                                           0,
                                           BASIS_SPARE,
                                           prepare_erlang,
                                           describe_gamma,
                                           convert_gamma,
                                           fill_gamma};

/* `shape` is the chance p of the slow phase. The phases' means are mean / 2p and mean / 2(1 - p).
 */
static const char *prepare_hyperexponential(struct law *law, const struct given *given) {
    double square = given->x[1] * given->x[1];
    law->scale = given->x[0];
    if (!(given->x[1] >= 1 && given->x[1] <= 1000))
        return "cv must be from 1 to 1000; for less variation use gamma or erlang";
    law->shape = 1 / (square + 1) / (1 + sqrt((square - 1) / (square + 1)));
    return is_positive(law->scale) ? NULL : "the mean must be above 0; correct it";
}

static void describe_hyperexponential(struct law *law) {
    law->mean = law->scale;
    law->second_moment = law->scale * law->scale / (2 * law->shape * (1 - law->shape));
    law->memoryless = law->shape == 0.5;
}

/* Where u falls chooses the phase, and its place within that phase's share is a new uniform. */
static double convert_hyperexponential(const struct law *law, double u, struct stream *stream) {
    (void)stream;
    bool slow = u <= law->shape;
    double share = slow ? law->shape : 1 - law->shape;
    return fabs(log((slow ? u : u - law->shape) / share)) * law->scale / (2 * share);
}

const struct distribution family_hyperexponential = {"hyperexponential",
                                                     "hyperexponential(mean=..., cv=...)",
                                                     {{"mean", "cv"}},
                                                     0,
                                                     2,
                                                     0,
                                                     BASIS_UNIFORM,
                                                     prepare_hyperexponential,
                                                     describe_hyperexponential,
                                                     convert_hyperexponential,
                                                     NULL};

const char *family_prepare_shape_and_scale(struct law *law, const struct given *given) {
    law->shape = given->x[0];
    law->scale = given->x[1];
    return is_positive(1 / law->shape) && is_positive(law->scale)
               ? NULL
               : "the shape and the scale must be above 0; correct them";
}

static void describe_weibull(struct law *law) {
    law->mean = law->scale * tgamma(1 + 1 / law->shape);
    law->second_moment = law->scale * law->scale * tgamma(1 + 2 / law->shape);
    law->memoryless = law->shape == 1;
}

static double convert_weibull(const struct law *law, double e, struct stream *stream) {
    (void)stream;
    return law->scale * pow(e, 1 / law->shape);
}

static void fill_weibull(const struct law *law, struct stream *stream, double *values,
                         size_t count) {
    stream->samplers->exponential(&stream->generator, values, count, 1);
    stream->samplers->log(values, count);
    stream->samplers->exp(values, count, law->scale, 1 / law->shape);
}

const struct distribution family_weibull = {"weibull",
                                            "weibull(shape=..., scale=...)",
                                            {{"shape", "scale"}},
                                            0,
                                            2,
                                            0,
                                            BASIS_EXPONENTIAL,
                                            family_prepare_shape_and_scale,
                                            describe_weibull,
                                            convert_weibull,
                                            fill_weibull};
