#include "experiment/replication/totals.h"

#include <math.h>
#include <string.h>

#include "lang/formula/calculation.h"
#include "stats/quantile.h"

#define NONE SIZE_MAX

struct totals *totals_create(const struct measures *measures, size_t count, struct arena *arena) {
    struct totals *stretches = ARENA_NEW(arena, struct totals, count);
    struct total *totals = ARENA_NEW(arena, struct total, count * measures->total_count);
    struct histogram *histograms =
        ARENA_NEW(arena, struct histogram, count * measures->histogram_count);
    for (size_t i = 0; i < count; i++)
        stretches[i] = (struct totals){totals + i * measures->total_count,
                                       histograms + i * measures->histogram_count};
    return stretches;
}

void totals_clear(const struct measures *measures, struct totals *stretch) {
    memset(stretch->ratios, 0, measures->total_count * sizeof *stretch->ratios);
    for (size_t h = 0; h < measures->histogram_count; h++)
        stretch->histograms[h].count = 0;
}

static void add_totals(const struct measures *measures, struct totals *into,
                       const struct totals *other, bool replaces) {
    for (size_t t = 0; t < measures->total_count; t++) {
        if (replaces && measures->statistics.items[t].kind == STATISTIC_FINAL)
            into->ratios[t] = (struct total){0};
        into->ratios[t].sum += other->ratios[t].sum;
        into->ratios[t].weight += other->ratios[t].weight;
    }
}

void totals_add(const struct measures *measures, struct totals *into, const struct totals *other,
                bool is_later, struct arena *arena) {
    add_totals(measures, into, other, is_later);
    for (size_t h = 0; h < measures->histogram_count; h++)
        histogram_merge(&into->histograms[h], &other->histograms[h], arena);
}

void totals_sum(const struct measures *measures, const struct totals *stretches, size_t count,
                struct total *sums) {
    size_t width = measures->total_count;
    memset(sums, 0, width * sizeof *sums);
    for (size_t i = 0; i < count; i++) {
        const struct total *restrict own = stretches[i].ratios;
        for (size_t t = 0; t < width; t++) {
            sums[t].sum += own[t].sum;
            sums[t].weight += own[t].weight;
        }
    }
    for (size_t t = 0; count && t < width; t++)
        if (measures->statistics.items[t].kind == STATISTIC_FINAL)
            sums[t] = stretches[count - 1].ratios[t];
}

/* All the stretches but one. */
struct sample {
    const struct totals *stretches;
    size_t count, left_out;
    bool are_independent;
};

static inline struct total total_of(const struct sample *sample,
                                    const struct statistic *statistic) {
    struct total total = {0};
    bool takes_last = statistic->kind == STATISTIC_FINAL && !sample->are_independent;
    for (size_t i = takes_last && sample->count ? sample->count - 1 : 0; i < sample->count; i++) {
        if (i != sample->left_out) {
            total.sum += sample->stretches[i].ratios[statistic->position].sum;
            total.weight += sample->stretches[i].ratios[statistic->position].weight;
        }
    }
    return total;
}

struct histograms {
    struct quantile_sample sample;
    const struct totals *stretches;
    size_t position;
};

static const struct histogram *histogram_at(const struct quantile_sample *sample, size_t index) {
    const struct histograms *own = (const struct histograms *)sample;
    return &own->stretches[index].histograms[own->position];
}

static struct histograms histograms_of(const struct sample *sample,
                                       const struct statistic *statistic) {
    return (struct histograms){{histogram_at, sample->count, statistic->bucket_step},
                               sample->stretches,
                               statistic->position};
}

static void evaluate(const struct measures *measures, const struct sample *sample, double *values) {
    for (size_t s = 0; s < measures->statistics.count; s++) {
        const struct statistic *statistic = &measures->statistics.items[s];
        if (statistic->kind == STATISTIC_DERIVED) {
            values[s] = calculation_run(statistic->calculation, values);
        } else if (statistic->kind == STATISTIC_QUANTILE) {
            struct histograms all = histograms_of(sample, statistic);
            values[s] = quantile_estimate(&all.sample, statistic->level);
        } else {
            struct total total = total_of(sample, statistic);
            values[s] = total.weight > 0 ? total.sum / total.weight : NAN;
        }
    }
}

void totals_values(const struct measures *measures, const struct totals *stretches, size_t count,
                   double *values) {
    evaluate(measures, &(struct sample){stretches, count, NONE, false}, values);
}

static struct interval interval_from(const struct estimation *estimation, double mean,
                                     const struct moments *spread, struct allowance allowance) {
    struct interval interval =
        interval_t(estimation->table, mean, allowance.inflation * moments_std_error(spread),
                   spread->count - 1, estimation->confidence);
    interval_allow_for_skewness(&interval, allowance.skewness);
    return interval;
}

static struct interval ratio_interval(const struct sample *sample,
                                      const struct statistic *statistic, double mean,
                                      struct allowance allowance,
                                      const struct estimation *estimation) {
    double mean_weight = total_of(sample, statistic).weight / (double)sample->count;
    struct moments residuals = {0};
    size_t filled = 0;
    for (size_t i = 0; i < sample->count; i++) {
        const struct total *total = &sample->stretches[i].ratios[statistic->position];
        moments_add(&residuals, (total->sum - mean * total->weight) / mean_weight);
        filled += total->weight > 0;
    }
    /* All the observations of a lone stretch would seem to agree exactly. */
    return filled > 1 ? interval_from(estimation, mean, &residuals, allowance)
                      : interval_point(mean);
}

/* Tukey's pseudo-values, less the estimate. */
static struct moments *jackknife(const struct measures *measures, struct sample sample,
                                 const double *values, struct arena *scratch) {
    struct moments *spreads = ARENA_NEW(scratch, struct moments, measures->statistics.count);
    double *without = ARENA_NEW(scratch, double, measures->statistics.count);
    for (sample.left_out = 0; sample.left_out < sample.count; sample.left_out++) {
        evaluate(measures, &sample, without);
        for (size_t s = 0; s < measures->statistics.count; s++)
            moments_add(&spreads[s], ((double)sample.count - 1) * (values[s] - without[s]));
    }
    return spreads;
}

/* The jackknife fails for quantiles, so the error of what is derived from one is taken from how the
 * stretches' own values spread about the pooled one (sectioning). */
static struct moments *sections(const struct measures *measures, const struct sample *sample,
                                const double *values, struct arena *scratch) {
    struct moments *spreads = ARENA_NEW(scratch, struct moments, measures->statistics.count);
    double *own = ARENA_NEW(scratch, double, measures->statistics.count);
    for (size_t i = 0; i < sample->count; i++) {
        totals_values(measures, &sample->stretches[i], 1, own);
        for (size_t s = 0; s < measures->statistics.count; s++)
            moments_add(&spreads[s], own[s] - values[s]);
    }
    for (size_t s = 0; s < measures->statistics.count; s++)
        spreads[s].squares += spreads[s].count * spreads[s].mean * spreads[s].mean;
    return spreads;
}

/* Batches are first joined, so that the work does not grow with the square of their number. */
static struct sample at_most(const struct measures *measures, struct sample sample, size_t most,
                             struct arena *scratch) {
    if (sample.count <= most)
        return sample;
    struct totals *joined = totals_create(measures, most, scratch);
    for (size_t i = 0; i < sample.count; i++)
        totals_add(measures, &joined[i * most / sample.count], &sample.stretches[i],
                   !sample.are_independent, scratch);
    return (struct sample){joined, most, NONE, sample.are_independent};
}

struct interval *totals_intervals(const struct measures *measures, const struct totals *stretches,
                                  size_t count, const struct estimation *estimation) {
    struct arena *scratch = estimation->scratch;
    struct sample sample = {stretches, count, NONE, estimation->are_independent};
    struct interval *intervals = ARENA_NEW(scratch, struct interval, measures->statistics.count);
    double *values = ARENA_NEW(scratch, double, measures->statistics.count);
    evaluate(measures, &sample, values);
    const struct moments *spreads[2] = {NULL, NULL};
    for (size_t s = 0; s < measures->statistics.count; s++) {
        const struct statistic *statistic = &measures->statistics.items[s];
        struct allowance allowance =
            estimation->allowances ? estimation->allowances[s] : (struct allowance){1, 0};
        if (count < 2 || isnan(values[s]) || (statistic->has_final && !sample.are_independent)) {
            intervals[s] = interval_point(values[s]);
        } else if (statistic->kind == STATISTIC_QUANTILE) {
            struct histograms all = histograms_of(&sample, statistic);
            intervals[s] = quantile_interval(&all.sample, statistic->level, allowance,
                                             estimation->confidence, estimation->table);
        } else if (statistic->kind != STATISTIC_DERIVED) {
            intervals[s] = ratio_interval(&sample, statistic, values[s], allowance, estimation);
        } else {
            if (!spreads[statistic->has_quantile]) {
                struct sample few =
                    at_most(measures, sample, statistic->has_quantile ? 16 : 256, scratch);
                spreads[statistic->has_quantile] = statistic->has_quantile
                                                       ? sections(measures, &few, values, scratch)
                                                       : jackknife(measures, few, values, scratch);
            }
            intervals[s] = interval_from(estimation, values[s],
                                         &spreads[statistic->has_quantile][s], allowance);
        }
    }
    return intervals;
}
