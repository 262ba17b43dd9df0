/* The bootstrap of one input. Each row of a file is taken a Poisson number of times with mean 1,
 * which its place in the file decides. So inputs that read the same rows are resampled together,
 * whatever rows each leaves out. Whole periods are drawn with replacement in the usual way. */
#include <gsl/gsl_randist.h>
#include <math.h>

#include "experiment/uncertainty/inputs/resample.h"
#include "fit/fit_expression.h"

#define LARGEST_POISSON_MEAN 1e9

struct row_weights {
    const struct data_source *source;
    uint64_t key;         /* 0 for the data as they are */
    unsigned *of_periods; /* from 1 */
};

static double uniform_at(uint64_t key, uint64_t index) {
    return (double)(hash_mix(key + hash_mix(index)) >> 11) * 0x1p-53;
}

static struct row_weights weigh(const struct data_source *source, uint64_t seed, uint32_t number,
                                struct arena *arena) {
    size_t count = source->period_count;
    uint64_t key = hash_mix(hash_mix(hash_string(source->name) + hash_mix(seed)) + number) | 1;
    struct row_weights weights = {source, number ? key : 0, ARENA_NEW(arena, unsigned, count + 1)};
    for (size_t i = 0; i < count; i++)
        weights.of_periods[1 + (number ? (size_t)(uniform_at(~key, i) * (double)count) : i)]++;
    return weights;
}

static unsigned weight_of(const struct row_weights *weights, uint32_t file_row) {
    const struct data_source *source = weights->source;
    if (!weights->key)
        return 1;
    if (file_row < source->row_limit && source->periods[file_row])
        return weights->of_periods[source->periods[file_row]];
    double rest = uniform_at(weights->key, file_row), mass = exp(-1);
    unsigned times = 0;
    while (rest > mass && mass > 1e-15) {
        rest -= mass;
        mass /= ++times;
    }
    return times;
}

/* They stay in order, so that a random number picks much the same value in every resample. */
static struct column_values drawn_values(const struct uncertain_input *input,
                                         const struct row_weights *weights, bool are_censored,
                                         struct arena *arena) {
    ARRAY(double) values = {0};
    for (const struct data_row *row = input->rows; row < input->rows + input->count; row++)
        for (unsigned times = row->is_censored == are_censored ? weight_of(weights, row->file_row)
                                                               : 0;
             times; times--)
            *ARRAY_PUSH(arena, &values) = row->value;
    return (struct column_values){.values = values.items, .count = values.count};
}

/* An estimate that fails has as a rule run to an edge, such as one phase, where it still holds. */
static struct column_values refit(const struct uncertain_input *input, struct column_values exact,
                                  const struct row_weights *weights, struct arena *arena) {
    struct column_values others = drawn_values(input, weights, true, arena);
    struct fit_sample sample =
        fit_sample_in_place((double *)exact.values, exact.count, input->resolution);
    struct fit_sample bounds = fit_sample_in_place((double *)others.values, others.count, 0);
    sample.censored = others.count ? &bounds : NULL;
    struct fit_law law = input->law;
    if (sample.sd > 0 || law.family == &fit_exponential)
        fit_law_estimate(&law, &sample, true);
    double *numbers = ARENA_NEW(arena, double, FIT_EXPRESSION_MOST_NUMBERS);
    size_t count = fit_expression_numbers(&law, input->is_delay, numbers);
    for (size_t i = 0; i < count; i++)
        if (!isfinite(numbers[i]))
            return input->nominal;
    return (struct column_values){.values = numbers, .count = count};
}

/* The time for which a step was watched in all the periods, each by its weight. */
static double watched_time(const struct uncertain_input *input, size_t step,
                           const unsigned *weights) {
    const struct rate_rows *rows = &input->rate;
    const struct fit_rate *rate = rows->rate;
    double start = rate->steps.items[step].start, sum = 0;
    double end = step + 1 < rate->steps.count ? rate->steps.items[step + 1].start : rate->period;
    for (size_t period = 0; period < input->source->period_count; period++) {
        double offset = (double)period * rate->period;
        sum += (weights ? weights[period + 1] : 1) *
               fmax(0, fmin(rows->to, offset + end) - fmax(rows->from, offset + start));
    }
    return sum;
}

/* Each step's rate changes by the factor by which its arrivals over its time do. Without whole
 * periods to draw, the arrivals are taken to be Poisson. */
static struct column_values rerate(const struct uncertain_input *input,
                                   const struct row_weights *weights, struct arena *arena) {
    const struct rate_rows *rows = &input->rate;
    size_t count = input->nominal.count;
    struct fit_rate_step *before = ARENA_NEW(arena, struct fit_rate_step, 2 * count),
                         *after = before + count;
    gsl_rng generator = {gsl_rng_taus2, arena_allocate(arena, 1, gsl_rng_taus2->size)};
    gsl_rng_set(&generator, (uint32_t)hash_mix(weights->key + hash_string(input->name)));
    for (size_t i = 0; i < input->count; i++) {
        double arrivals = input->rows[i].value, length = rows->lengths ? rows->lengths[i] : 0,
               weight = 1;
        before[rows->steps[i]].arrivals += arrivals;
        before[rows->steps[i]].exposure += length;
        if (rows->periods)
            weight = weights->of_periods[rows->periods[i]];
        else if (!rows->lengths)
            weight = weight_of(weights, input->rows[i].file_row);
        else if (arrivals < LARGEST_POISSON_MEAN)
            arrivals = gsl_ran_poisson(&generator, arrivals);
        after[rows->steps[i]].arrivals += weight * arrivals;
        after[rows->steps[i]].exposure += weight * length;
    }
    double *values = arena_copy(arena, input->nominal.values, count, sizeof *values);
    for (size_t step = 0; step < count; step++) {
        if (!rows->lengths) {
            before[step].exposure = rows->periods ? watched_time(input, step, NULL) : 1;
            after[step].exposure =
                rows->periods ? watched_time(input, step, weights->of_periods) : 1;
        }
        if (fit_rate_value(before[step]) > 0 && after[step].exposure > 0)
            values[step] *= fit_rate_value(after[step]) / fit_rate_value(before[step]);
    }
    return (struct column_values){.values = values, .count = count};
}

struct column_values resample_values(const struct uncertain_input *input, uint64_t seed,
                                     uint32_t number, struct arena *arena) {
    if (!number && input->kind != INPUT_EMPIRICAL)
        return input->nominal;
    struct row_weights weights = weigh(input->source, seed, number, arena);
    if (input->kind == INPUT_RATE)
        return rerate(input, &weights, arena);
    struct column_values values = drawn_values(input, &weights, false, arena);
    if (!values.count) /* as happens to a few values */
        return resample_values(input, seed, 0, arena);
    return input->kind == INPUT_FITTED ? refit(input, values, &weights, arena) : values;
}
