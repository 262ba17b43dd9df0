/* One descriptor for each distribution. */
#ifndef RANDOM_FAMILY_H
#define RANDOM_FAMILY_H

#include "random/distribution.h"
#include "random/stream.h"

enum {
    MOST_SPELLINGS = 3
};

/* The standard variate from which a single draw is made. */
enum basis {
    BASIS_UNIFORM,
    BASIS_EXPONENTIAL,
    BASIS_NORMAL,
    BASIS_SPARE, /* none: GSL draws it, so an antithetic twin is merely independent */
};

/* A call's arguments in the order of its spelling; NaN where one is left out. */
struct given {
    size_t spelling;
    double x[DISTRIBUTION_MOST_ARGUMENTS];
};

struct distribution {
    const char *name, *usage;
    const char *spellings[MOST_SPELLINGS][DISTRIBUTION_MOST_ARGUMENTS];
    /* How many, from the first: may go without a name, must be given, and are lists. */
    size_t positional, required, lists;
    enum basis basis;
    /* Sets what drawing needs, or says what is wrong. It may run for every draw. */
    const char *(*prepare)(struct law *law, const struct given *given);
    /* Sets the moments and the bounds, which start as 0 and infinity. */
    void (*describe)(struct law *law);
    double (*convert)(const struct law *law, double variate, struct stream *stream);
    /* A faster way to a block, whose count is a multiple of SAMPLER_UNIT; may be NULL. */
    void (*fill)(const struct law *law, struct stream *stream, double *values, size_t count);
};

const struct distribution *family_of(enum law_family family);

/* Calls the distribution's `prepare` on the numbers of a call, and words its objection. */
const char *signature_prepare(struct law *law, const struct signature *signature,
                              const double *numbers, struct arena *arena);

void law_warn_unmirrored(const char *name, const char *path, struct warnings *warnings,
                         struct arena *arena);

extern const struct distribution family_exponential, family_uniform, family_discrete_uniform,
    family_triangular, family_pert, family_normal, family_lognormal, family_gamma, family_erlang,
    family_hyperexponential, family_weibull, family_pareto, family_loglogistic, family_pearson5,
    family_beta, family_bernoulli, family_geometric, family_poisson, family_binomial,
    family_discrete, family_trace, family_cycle, family_empirical;

const char *family_prepare_shape_and_scale(struct law *law, const struct given *given);

/* Gamma variates of the law's shape. */
void family_fill_gamma(const struct law *law, double scale, struct stream *stream, double *values,
                       size_t count);

static inline void family_set_moments(struct law *law, double mean, double variance) {
    law->mean = mean;
    law->second_moment = variance + mean * mean;
}

#endif
