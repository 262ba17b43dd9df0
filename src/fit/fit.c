#include "fit/fit.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum {
    RESAMPLES = 199,
    ENOUGH_EXCESSES = 20,
    USUAL_RESAMPLE = 400,
    LARGEST_RESAMPLE = 5000,
    BISECTIONS = 80,
};

#define REJECTION_LEVEL 0.01
/* With enough data any law is rejected, though a gap this small hardly moves a result. */
#define NEGLIGIBLE_DISTANCE 0.01

static const struct fit_family *const families[] = {
    &fit_exponential, &fit_gamma,      &fit_lognormal,        &fit_weibull, &fit_normal,
    &fit_uniform,     &fit_triangular, &fit_hyperexponential, &fit_pareto,  &fit_beta,
    &fit_poisson,     &fit_geometric,  &fit_discrete_uniform};

static bool suits(enum fit_support support, const struct fit_sample *sample) {
    double least = sample->least;
    switch (support) {
    case FIT_NOT_NEGATIVE:
        return least >= 0;
    case FIT_POSITIVE:
        return fit_sample_unrounded(sample, least) > 0;
    case FIT_ABOVE_ZERO:
        return least > 0;
    case FIT_SCATTERED:
        return least >= 0 && sample->sd > sample->mean;
    case FIT_FRACTIONS:
        return least > 0 && sample->greatest < 1;
    case FIT_WHOLE:
        return sample->resolution == 1;
    case FIT_COUNTS:
        return sample->resolution == 1 && least >= 0;
    case FIT_TRIALS:
        return sample->resolution == 1 && least >= 1;
    default:
        return true;
    }
}

/* The values from `first` that are one and the same, and the law's mass below and above them. */
struct tie {
    size_t end;
    double value, below, through;
};

static struct tie tie_at(const struct fit *fit, const struct fit_sample *sample, size_t first) {
    double value = sample->sorted[first], half = sample->resolution / 2;
    struct tie tie = {first + 1, value, fit->family->cdf(fit->parameters, value - half), 0};
    while (tie.end < sample->count && sample->sorted[tie.end] <= value + half)
        tie.end++;
    tie.through = half > 0 ? fit->family->cdf(fit->parameters, value + half) : tie.below;
    return tie;
}

static double distance_at(struct tie tie, size_t first, double count) {
    return fmax(fabs(first / count - tie.below), fabs(tie.end / count - tie.through));
}

static double ks_distance(const struct fit *fit, const struct fit_sample *sample) {
    double distance = 0;
    for (size_t first = 0; first < sample->count;) {
        struct tie tie = tie_at(fit, sample, first);
        distance = fmax(distance, distance_at(tie, first, sample->count));
        first = tie.end;
    }
    return distance;
}

static bool is_coarse(const struct fit_sample *sample) {
    return sample->resolution > sample->sd / 20;
}

/* A coarsely rounded value counts by the mass of all that rounds to it, which puts continuous and
 * discrete laws on one scale. */
static double log_likelihood_at(const struct fit *fit, const struct fit_sample *sample,
                                struct tie tie) {
    if (fit_family_is_discrete(fit->family))
        return fit->family->log_density(fit->parameters, round(tie.value));
    double mass = tie.through - tie.below;
    if (is_coarse(sample) && mass > 1e-9)
        return log(mass / sample->resolution);
    return fit->family->log_density(fit->parameters, fit_sample_unrounded(sample, tie.value));
}

static void score(struct fit *fit, const struct fit_sample *sample) {
    double count = sample->count, sum = 0;
    for (size_t first = 0; first < sample->count;) {
        struct tie tie = tie_at(fit, sample, first);
        double size = tie.end - first, ranks = first + tie.end,
               middle = (tie.below + tie.through) / 2;
        fit->log_likelihood += size * log_likelihood_at(fit, sample, tie);
        fit->ks = fmax(fit->ks, distance_at(tie, first, count));
        sum += size * (ranks * log(middle) + (2 * count - ranks) * log1p(-middle));
        first = tie.end;
    }
    fit->anderson_darling = -count - sum / count;
    fit->aic = 2.0 * fit->parameter_count - 2 * fit->log_likelihood;
    fit->bic = log(count) * fit->parameter_count - 2 * fit->log_likelihood;
}

/* Stephens' factor, which makes the distance's law all but free of the sample's size. */
static double scaled(double distance, size_t count) {
    return distance * (sqrt(count) + 0.12 + 0.11 / sqrt(count));
}

/* The scaled distance of a new sample from the law, rounded and fitted as the data were. Where it
 * cannot be fitted, it is measured against the law that it came from. */
static double resampled_distance(const struct fit *fit, double resolution, const gsl_rng *generator,
                                 size_t count) {
    double values[LARGEST_RESAMPLE];
    for (size_t i = 0; i < count; i++) {
        double value = fmin(fit->family->draw(fit->parameters, generator), FIT_LARGEST_VALUE);
        values[i] = resolution > 0 ? round(value / resolution) * resolution : value;
    }
    struct fit_sample sample = fit_sample_in_place(values, count, resolution);
    struct fit again = *fit;
    enum fit_support support = fit->family->support;
    bool refitted = sample.sd > 0 &&
                    suits(support == FIT_SCATTERED ? FIT_NOT_NEGATIVE : support, &sample) &&
                    fit->family->estimate(&sample, again.parameters);
    return scaled(ks_distance(refitted ? &again : fit, &sample), count);
}

/* The tables of the Kolmogorov-Smirnov test do not hold for estimated parameters, so this is a
 * parametric bootstrap. It stops early, as Besag and Clifford do, once the fit is plainly good. */
static double p_value_of(const struct fit *fit, const struct fit_sample *sample,
                         const gsl_rng *generator) {
    double observed = scaled(fit->ks, sample->count);
    /* Coarse rounding biases the estimates, which shows only in resamples as large as the data. */
    size_t count = fmin(sample->count, is_coarse(sample) ? LARGEST_RESAMPLE : USUAL_RESAMPLE);
    /* Even a law that was not fitted to the sample is this far off only once in 10,000. */
    bool is_hopeless = 2 * exp(-2 * observed * observed) < 1e-4;
    int excesses = 0;
    gsl_rng_set(generator, 1);
    for (int tried = 1; tried <= RESAMPLES && !is_hopeless; tried++) {
        excesses += resampled_distance(fit, sample->resolution, generator, count) >= observed;
        if (excesses == ENOUGH_EXCESSES)
            return (double)excesses / tried;
    }
    return (excesses + 1.0) / (RESAMPLES + 1);
}

static int by_bic(const void *left, const void *right) {
    const struct fit *a = left, *b = right;
    if (fabs(a->bic - b->bic) > 1e-9 * fabs(a->bic))
        return a->bic < b->bic ? -1 : 1;
    return strcmp(a->family->name, b->family->name);
}

struct fits fit_all(const struct fit_sample *sample, struct arena *arena) {
    gsl_rng generator = {gsl_rng_taus2, arena_allocate(arena, 1, gsl_rng_taus2->size)};
    struct fits fits = {0};
    if (!(sample->sd > 1e-9 * fabs(sample->mean) && sample->sd > 1 / FIT_LARGEST_VALUE))
        return fits;
    for (size_t i = 0; i < COUNT_OF(families); i++) {
        struct fit fit = {.family = families[i]};
        while (fit.family->parameters[fit.parameter_count])
            fit.parameter_count++;
        if (!suits(fit.family->support, sample) || !fit.family->estimate(sample, fit.parameters))
            continue;
        score(&fit, sample);
        if (!isfinite(fit.bic))
            continue;
        fit.p_value = p_value_of(&fit, sample, &generator);
        fit.acceptable = fit.p_value > REJECTION_LEVEL || fit.ks < NEGLIGIBLE_DISTANCE;
        *ARRAY_PUSH(arena, &fits) = fit;
    }
    if (fits.count)
        qsort(fits.items, fits.count, sizeof *fits.items, by_bic);
    return fits;
}

double fit_quantile(const struct fit *fit, const struct fit_sample *sample, double share) {
    double reach = sample->sd;
    while (reach < FIT_LARGEST_VALUE &&
           (fit->family->cdf(fit->parameters, sample->mean - reach) >= share ||
            fit->family->cdf(fit->parameters, sample->mean + reach) < share))
        reach *= 2;
    double low = sample->mean - reach, high = sample->mean + reach;
    for (int step = 0; step < BISECTIONS; step++) {
        double middle = (low + high) / 2;
        *(fit->family->cdf(fit->parameters, middle) < share ? &low : &high) = middle;
    }
    return high;
}
