/* Von Neumann's estimate of the lag-1 correlation, from the squares of successive differences. */
#ifndef STATS_VON_NEUMANN_H
#define STATS_VON_NEUMANN_H

#include <math.h>
#include <stddef.h>

/* 1 - sum (x[i] - x[i-1])^2 / (2 sum (x[i] - mean)^2); NaN if they are constant but for rounding.
 */
static inline double von_neumann_correlation(const double *values, size_t count, double mean) {
    double squares = 0, steps = 0;
    for (size_t i = 0; i < count; i++) {
        double step = i ? values[i] - values[i - 1] : 0;
        squares += (values[i] - mean) * (values[i] - mean);
        steps += step * step;
    }
    return squares > 1e-14 * mean * mean ? 1 - steps / (2 * squares) : NAN;
}

/* Its variance for independent normal values. */
static inline double von_neumann_variance(double count) {
    return (count - 2) / (count * count - 1);
}

#endif
