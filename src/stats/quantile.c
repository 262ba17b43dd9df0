#include "stats/quantile.h"

#include <math.h>

/* The tail beyond the quantile rests on too few events if its share is not this many standard
 * errors. */
#define FEW_ERRORS 3.5

static double rank_of(const struct quantile_sample *sample, int64_t key) {
    double rank = 0;
    for (size_t i = 0; i < sample->count; i++)
        rank += histogram_rank(sample->histogram(sample, i), key);
    return rank;
}

static bool is_timed(const struct quantile_sample *sample) {
    for (size_t i = 0; i < sample->count; i++)
        if (sample->histogram(sample, i)->count)
            return sample->histogram(sample, i)->items->rank & HISTOGRAM_TIMED;
    return false;
}

/* The first bucket at which a share p of the `size` values, or of that much time, is reached. */
static int64_t key_at(const struct quantile_sample *sample, double size, double p) {
    double wanted = is_timed(sample) ? size * fmin(fmax(p * (1 - 1e-7), 1e-200), 1)
                                     : fmin(fmax(ceil(p * size * (1 - 1e-14)), 1), size);
    int64_t low = -HISTOGRAM_LARGEST_KEY, high = HISTOGRAM_LARGEST_KEY;
    while (low < high) {
        int64_t middle = low + (high - low) / 2;
        if (rank_of(sample, middle) >= wanted)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* A level that is a whole number is taken to be just that. */
static struct bucket_span span_at(const struct quantile_sample *sample, double size, double p) {
    int64_t key = key_at(sample, size, p);
    struct bucket_span span = histogram_span(key, sample->bucket_step);
    double near = key < 0 ? span.upper : span.lower;
    bool is_whole = near == floor(near) && span.upper - span.lower <= 1 && is_timed(sample);
    return is_whole ? (struct bucket_span){near, near, near} : span;
}

double quantile_estimate(const struct quantile_sample *sample, double p) {
    double size = rank_of(sample, INT64_MAX);
    return size > 0 ? span_at(sample, size, p).value : NAN;
}

/* The standard error of the share up to that bucket, and how many stretches lie all on one side. */
static double share_error(const struct quantile_sample *sample, int64_t key, size_t *one_sided) {
    struct ratio_moments share = {0};
    for (size_t i = 0; i < sample->count; i++) {
        double rank = histogram_rank(sample->histogram(sample, i), key),
               total = histogram_total(sample->histogram(sample, i));
        ratio_add(&share, rank, total);
        *one_sided += rank == 0 || rank == total;
    }
    return ratio_std_error(&share);
}

struct interval quantile_interval(const struct quantile_sample *sample, double p,
                                  struct allowance allowance, double confidence,
                                  struct t_table *table) {
    double size = rank_of(sample, INT64_MAX), tail = fmin(p, 1 - p);
    if (size == 0)
        return interval_point(NAN);
    struct interval interval = interval_point(span_at(sample, size, p).value);
    int64_t key = key_at(sample, size, p);
    size_t one_sided = 0;
    double error =
        fmax(share_error(sample, key, &one_sided), share_error(sample, key - 1, &one_sided));
    double dof = (double)sample->count - 1, t = t_critical(table, (1 - confidence) / 2, dof);
    double reach = t * allowance.inflation * error;
    bool is_constant = key_at(sample, size, 0) == key_at(sample, size, 1);
    bool is_beyond_sample = !is_constant && !is_timed(sample) && size * tail < 3;
    if (is_beyond_sample ||
        (one_sided && tail < FEW_ERRORS * share_error(sample, p < 0.5 ? key - 1 : key, &one_sided)))
        interval.evidence = EVIDENCE_FEW;
    if (isnan(reach) || is_beyond_sample)
        return interval;
    double lean = 1 + fmax(allowance.skewness, 0) * (2 * t * t + 1) / (6 * t);
    interval.lower = span_at(sample, size, p - reach).lower;
    interval.upper = span_at(sample, size, p + reach * lean).upper;
    interval.half_width = fmax(interval.mean - interval.lower, interval.upper - interval.mean);
    interval.std_error = (interval.upper - interval.lower) / (2 * t);
    interval.dof = dof;
    return interval;
}
