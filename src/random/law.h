/* A distribution with its arguments filled in and checked. A law never changes once its model is
 * bound, so threads share it. law_make() in random/distribution.h builds one from a call. */
#ifndef RANDOM_LAW_H
#define RANDOM_LAW_H

#include "base/warnings.h"

enum law_family {
    LAW_EXPONENTIAL,
    LAW_UNIFORM,
    LAW_DISCRETE_UNIFORM,
    LAW_TRIANGULAR,
    LAW_PERT,
    LAW_NORMAL,
    LAW_LOGNORMAL,
    LAW_GAMMA,
    LAW_ERLANG,
    LAW_HYPEREXPONENTIAL,
    LAW_WEIBULL,
    LAW_PARETO,
    LAW_LOGLOGISTIC,
    LAW_PEARSON5,
    LAW_BETA,
    LAW_BERNOULLI,
    LAW_GEOMETRIC,
    LAW_POISSON,
    LAW_BINOMIAL,
    LAW_DISCRETE,
    LAW_TRACE,
    LAW_CYCLE,
    LAW_EMPIRICAL,
};

enum {
    /* GSL's sampler has too heavy tails from about 3e8 trials, so more are drawn in parts. */
    BINOMIAL_PART = 100000000
};

struct law {
    enum law_family family;
    double mean, second_moment; /* infinite where they diverge; of the list for a trace or cycle */
    double least, greatest;     /* bounds on every draw; they may be infinite */
    bool independent;           /* false for a trace or a cycle, which no theory covers */
    bool memoryless;            /* exponential under any name, such as erlang(k=1, ...) */

    /* The rest is for drawing. */
    bool truncated; /* a normal with min= or max= */
    double location, scale, shape, second_shape;
    const double *values, *cumulative;
    size_t count;
};

/* Uniform on (0, 1), never 0 or 1: for routing and other choices. */
const struct law *law_unit_uniform(void);

/* Exponential with mean 1. */
const struct law *law_unit_exponential(void);

/* E[exp(-s X)] for s >= 0, or NaN where no closed form is known. */
double law_laplace(const struct law *law, double s);

/* Call once on each law of an antithetic run, before any draw. It puts a table of values in order,
 * so that high is paired with low, or adds the warning `antithetic` about the call at `path`. */
void law_prepare_antithetic(struct law *law, const char *path, struct warnings *warnings,
                            struct arena *arena);

#endif
