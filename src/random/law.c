#include "random/law.h"

#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "base/text.h"
#include "random/family.h"

#define BAD_WEIGHTS "the weights must be finite, not negative, and not all 0; correct them"

const struct law *law_unit_uniform(void) {
    static const struct law law = {.family = LAW_UNIFORM,
                                   .mean = 0.5,
                                   .second_moment = 1.0 / 3,
                                   .greatest = 1,
                                   .independent = true,
                                   .scale = 1};
    return &law;
}

const struct law *law_unit_exponential(void) {
    static const struct law law = {.family = LAW_EXPONENTIAL,
                                   .mean = 1,
                                   .second_moment = 2,
                                   .greatest = INFINITY,
                                   .independent = true,
                                   .memoryless = true,
                                   .scale = 1,
                                   .shape = 1};
    return &law;
}

/* 0 if the weights will not do. */
static double total_weight(const double *weights, size_t count) {
    double total = 0;
    for (size_t i = 0; i < count; i++)
        total += weights[i] >= 0 ? weights[i] : NAN;
    return isfinite(total) ? total : 0;
}

static const char *take_weights(struct law *law, const struct argument *weights,
                                struct arena *arena) {
    if (weights->count != law->count)
        return text_format(arena, "there are %zu values and %zu weights; give each value one",
                           law->count, weights->count);
    double total = total_weight(weights->values, law->count), sum = 0;
    if (total == 0)
        return BAD_WEIGHTS;
    double *cumulative = ARENA_NEW(arena, double, law->count);
    for (size_t i = 0; i < law->count; i++) {
        sum += weights->values[i];
        cumulative[i] = sum / total;
    }
    law->cumulative = cumulative;
    return NULL;
}

static const char *take_gaps(struct law *law, struct arena *arena) {
    double *gaps = ARENA_NEW(arena, double, law->count);
    for (size_t i = 0; i < law->count; i++) {
        gaps[i] = law->values[i] - (i ? law->values[i - 1] : 0);
        if (gaps[i] < 0)
            return text_format(arena,
                               "with gaps=true the values are times from 0, but value %zu "
                               "(%s) goes back; sort them, or remove gaps=true",
                               i + 1, NUMBER_TEXT(law->values[i]));
    }
    law->values = gaps;
    return NULL;
}

static const char *take_lists(struct law *law, const struct signature *signature,
                              const struct argument *arguments, struct arena *arena) {
    const struct argument *values = &arguments[signature->positions[0]];
    law->values = values->values;
    law->count = values->count;
    if (!law->count)
        return "the list is empty; give at least one value";
    if (signature->positions[1] < 0)
        return NULL;
    const struct argument *second = &arguments[signature->positions[1]];
    if (law->family == LAW_DISCRETE)
        return take_weights(law, second, arena);
    return second->number != 0 ? take_gaps(law, arena) : NULL;
}

const char *law_make(struct law *law, const struct signature *signature,
                     const struct argument *arguments, struct arena *arena) {
    const struct distribution *family = signature->distribution;
    *law = (struct law){.greatest = INFINITY};
    while (family_of(law->family) != family)
        law->family++;
    law->independent = law->family != LAW_TRACE && law->family != LAW_CYCLE;
    double numbers[DISTRIBUTION_MOST_ARGUMENTS] = {0};
    for (size_t slot = 0; slot < DISTRIBUTION_MOST_ARGUMENTS; slot++)
        if (signature->positions[slot] >= 0)
            numbers[signature->positions[slot]] = arguments[signature->positions[slot]].number;
    const char *mistake = family->lists ? take_lists(law, signature, arguments, arena)
                                        : signature_prepare(law, signature, numbers, arena);
    if (mistake)
        return mistake;
    family->describe(law);
    return NULL;
}

double signature_draw_listed(struct stream *stream, const double *values, const double *weights,
                             size_t count, const char **mistake) {
    double total = weights ? total_weight(weights, count) : (double)count;
    *mistake = total == 0 ? BAD_WEIGHTS : NULL;
    if (*mistake)
        return NAN;
    double point = stream_draw(stream) * total, sum = 0;
    if (!weights)
        return values[(size_t)point];
    size_t chosen = 0;
    while (chosen + 1 < count && (sum += weights[chosen]) <= point)
        chosen++;
    return values[chosen];
}

double law_laplace(const struct law *law, double s) {
    double slow = law->shape, range = s * law->scale, sum = 0;
    if (law->memoryless)
        return 1 / (1 + s * law->mean);
    switch (law->family) {
    case LAW_GAMMA:
    case LAW_ERLANG:
        return exp(-law->shape * log1p(range));
    case LAW_UNIFORM:
        return exp(-s * law->location) * (range > 0 ? -expm1(-range) / range : 1);
    case LAW_HYPEREXPONENTIAL:
        return slow / (1 + range / (2 * slow)) + (1 - slow) / (1 + range / (2 * (1 - slow)));
    case LAW_GEOMETRIC:
        return law->shape * exp(-s) / (1 - (1 - law->shape) * exp(-s));
    case LAW_DISCRETE:
        for (size_t i = 0; i < law->count; i++)
            sum +=
                (law->cumulative[i] - (i ? law->cumulative[i - 1] : 0)) * exp(-s * law->values[i]);
        return sum;
    default:
        return NAN;
    }
}

void law_warn_unmirrored(const char *name, const char *path, struct warnings *warnings,
                         struct arena *arena) {
    warnings_add(warnings, arena, "antithetic",
                 "%s: %s is not drawn by inversion, so the two replications of a pair draw it "
                 "independently; the intervals hold, but it gains nothing from \"antithetic\"",
                 path ? path : "model", name);
}

struct weighted {
    double value, share;
};

static int by_value(const void *left, const void *right) {
    double a = ((const struct weighted *)left)->value, b = ((const struct weighted *)right)->value;
    return (a > b) - (a < b);
}

static void sort_values(struct law *law, struct arena *arena) {
    struct weighted *pairs = ARENA_NEW(arena, struct weighted, law->count);
    const double *old = law->cumulative;
    for (size_t i = 0; i < law->count; i++)
        pairs[i] = (struct weighted){law->values[i], old ? old[i] - (i ? old[i - 1] : 0) : 0};
    qsort(pairs, law->count, sizeof *pairs, by_value);
    double *values = ARENA_NEW(arena, double, 2 * law->count), sum = 0;
    for (size_t i = 0; i < law->count; i++) {
        values[i] = pairs[i].value;
        values[law->count + i] = sum += pairs[i].share;
    }
    law->values = values;
    law->cumulative = old ? values + law->count : NULL;
}

void law_prepare_antithetic(struct law *law, const char *path, struct warnings *warnings,
                            struct arena *arena) {
    const struct distribution *family = family_of(law->family);
    if (law->family == LAW_DISCRETE || law->family == LAW_EMPIRICAL)
        sort_values(law, arena);
    else if (family->basis == BASIS_SPARE && !family->fill)
        law_warn_unmirrored(family->name, path, warnings, arena);
}
