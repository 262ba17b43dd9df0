/* Laws of whole numbers. */
#include <math.h>

#include "random/family.h"
#include "random/spare.h"

/* `scale` is how many values there are. */
static const char *prepare_discrete_uniform(struct law *law, const struct given *given) {
    const double *x = given->x;
    law->location = x[0];
    law->scale = x[1] - x[0] + 1;
    if (x[0] != floor(x[0]) || x[1] != floor(x[1]) || fmax(fabs(x[0]), fabs(x[1])) > 1e15)
        return "min and max must be whole numbers within 1e15; for any value use uniform(min, max)";
    return x[0] <= x[1] ? NULL : "min is above max; swap them";
}

static void describe_discrete_uniform(struct law *law) {
    law->least = law->location;
    law->greatest = law->location + law->scale - 1;
    family_set_moments(law, (law->least + law->greatest) / 2, (law->scale * law->scale - 1) / 12);
}

static double convert_discrete_uniform(const struct law *law, double u, struct stream *stream) {
    (void)stream;
    return law->location + (double)(int64_t)(u * law->scale);
}

const struct distribution family_discrete_uniform = {"discrete_uniform",
                                                     "discrete_uniform(min, max)",
                                                     {{"min", "max"}},
                                                     2,
                                                     2,
                                                     0,
                                                     BASIS_UNIFORM,
                                                     prepare_discrete_uniform,
                                                     describe_discrete_uniform,
                                                     convert_discrete_uniform,
                                                     NULL};

/* `shape` is p, and `scale` the number of trials. */
static const char *prepare_trials(struct law *law, double trials, double p) {
    law->scale = trials;
    law->shape = p;
    return p >= 0 && p <= 1 ? NULL : "p must be from 0 to 1; write 30% as 0.3";
}

static void describe_trials(struct law *law) {
    law->greatest = law->scale;
    family_set_moments(law, law->scale * law->shape, law->scale * law->shape * (1 - law->shape));
}

static const char *prepare_bernoulli(struct law *law, const struct given *given) {
    return prepare_trials(law, 1, given->x[0]);
}

static double convert_bernoulli(const struct law *law, double u, struct stream *stream) {
    (void)stream;
    return u < law->shape;
}

static void fill_bernoulli(const struct law *law, struct stream *stream, double *values,
                           size_t count) {
    const double chance = law->shape;
    stream->samplers->uniform(&stream->generator, values, count, 0, 1);
    for (size_t i = 0; i < count; i++)
        values[i] = values[i] < chance ? 1 : 0;
}

const struct distribution family_bernoulli = {
    "bernoulli",     "bernoulli(p)",    {{"p"}},       1, 1, 0, BASIS_UNIFORM, prepare_bernoulli,
    describe_trials, convert_bernoulli, fill_bernoulli};

static const char *prepare_binomial(struct law *law, const struct given *given) {
    double trials = given->x[0];
    if (trials < 0 || trials > 1e9 || trials != floor(trials))
        return "n must be a whole number from 0 to 1e9; give n first, then p";
    return prepare_trials(law, trials, given->x[1]);
}

static double convert_binomial(const struct law *law, double unused, struct stream *stream) {
    (void)unused;
    unsigned left = (unsigned)law->scale;
    double sum = 0;
    for (; left > BINOMIAL_PART; left -= BINOMIAL_PART)
        sum += gsl_ran_binomial(SPARE(stream), law->shape, BINOMIAL_PART);
    return sum + gsl_ran_binomial(SPARE(stream), law->shape, left);
}

const struct distribution family_binomial = {
    "binomial",       "binomial(n, p)", {{"n", "p"}},     2,   2, 0, BASIS_SPARE,
    prepare_binomial, describe_trials,  convert_binomial, NULL};

/* One more than the whole part of an exponential with mean `scale` = -1 / log(1 - p). */
static const char *prepare_geometric(struct law *law, const struct given *given) {
    law->shape = given->x[0];
    if (!(law->shape > 1e-300 && law->shape <= 1))
        return "p must be above 0 and at most 1; for a mean of m give p = 1 / m";
    law->scale = -1 / log1p(-law->shape);
    return NULL;
}

static void describe_geometric(struct law *law) {
    law->least = 1;
    family_set_moments(law, 1 / law->shape, (1 - law->shape) / law->shape / law->shape);
}

static double convert_geometric(const struct law *law, double e, struct stream *stream) {
    (void)stream;
    return 1 + floor(e * law->scale);
}

static void fill_geometric(const struct law *law, struct stream *stream, double *values,
                           size_t count) {
    stream->samplers->exponential(&stream->generator, values, count, 1);
    for (size_t i = 0; i < count; i++)
        values[i] = convert_geometric(law, values[i], stream);
}

const struct distribution family_geometric = {"geometric",
                                              "geometric(p)",
                                              {{"p"}},
                                              1,
                                              1,
                                              0,
                                              BASIS_EXPONENTIAL,
                                              prepare_geometric,
                                              describe_geometric,
                                              convert_geometric,
                                              fill_geometric};

static const char *prepare_poisson(struct law *law, const struct given *given) {
    law->scale = given->x[0];
    return law->scale >= 0 && law->scale <= 1e9 ? NULL
                                                : "the mean must be from 0 to 1e9; correct it";
}

static void describe_poisson(struct law *law) {
    family_set_moments(law, law->scale, law->scale);
}

static double convert_poisson(const struct law *law, double unused, struct stream *stream) {
    (void)unused;
    return law->scale > 0 ? gsl_ran_poisson(SPARE(stream), law->scale) : 0;
}

const struct distribution family_poisson = {
    "poisson",       "poisson(mean)",  {{"mean"}},      1,   1, 0, BASIS_SPARE,
    prepare_poisson, describe_poisson, convert_poisson, NULL};
