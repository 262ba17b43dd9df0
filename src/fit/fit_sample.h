/* Observations made ready for fitting. */
#ifndef FIT_FIT_SAMPLE_H
#define FIT_FIT_SAMPLE_H

#include "base/arena.h"

/* Values must stay within this size, so that their squares can be added up. */
#define FIT_LARGEST_VALUE 1e100

struct fit_sample {
    const double *sorted;
    size_t count;
    double least, greatest, mean, sd; /* sd divides by the count, as maximum likelihood does */
    double resolution; /* the values were rounded to multiples of this; 0 if they seem exact */
};

/* `values` is left alone, and must hold at least one. */
struct fit_sample fit_sample_make(const double *values, size_t count, struct arena *arena);

/* Sorts `values`, and keeps them. */
struct fit_sample fit_sample_in_place(double *values, size_t count, double resolution);

/* The value below which this share of the sample lies. */
double fit_sample_quantile(const struct fit_sample *sample, double share);

/* A rounded 0 stands for the middle of [0, resolution / 2), which has a logarithm. */
static inline double fit_sample_unrounded(const struct fit_sample *sample, double value) {
    return value == 0 && sample->least == 0 ? sample->resolution / 4 : value;
}

#endif
