/* Running moments of independent values, by Welford's updates. Each starts as {0}. */
#ifndef STATS_MOMENTS_H
#define STATS_MOMENTS_H

#include <math.h>

struct moments {
    double count, mean, squares, cubes; /* the last two are sums about the mean */
};

/* A NaN is passed over. */
static inline void moments_add(struct moments *moments, double value) {
    if (isnan(value))
        return;
    double count = ++moments->count, distance = value - moments->mean, step = distance / count;
    double growth = distance * step * (count - 1);
    moments->mean += step;
    moments->cubes += growth * step * (count - 2) - 3 * step * moments->squares;
    moments->squares += growth;
}

/* NaN for too few values. */
double moments_mean(const struct moments *moments);
double moments_variance(const struct moments *moments);
double moments_std_error(const struct moments *moments);
/* 0 where it cannot be estimated. */
double moments_skewness(const struct moments *moments);

/* For R = sum Y / sum N, whose standard error is that of the mean of Y - R N over the mean of N. */
struct ratio_moments {
    struct moments sums, weights;
    double products;
};

void ratio_add(struct ratio_moments *ratio, double sum, double weight);
double ratio_mean(const struct ratio_moments *ratio);
double ratio_std_error(const struct ratio_moments *ratio);

#endif
