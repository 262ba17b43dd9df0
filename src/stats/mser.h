/* White's marginal standard error rule for the end of a warm-up. */
#ifndef STATS_MSER_H
#define STATS_MSER_H

#include <stddef.h>

enum {
    MSER_KEPT = 5 /* the last values, which are never cut */
};

/* The d that minimises the squares of values[d..] about their mean, over (count - d)^2. */
size_t mser_cut(const double *values, size_t count);

#endif
