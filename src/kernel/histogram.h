/* Counts of values in buckets of relative width 2^-10 or less, with zero in a bucket of its own. A
 * bucket's key is the sign, the exponent and the first ten bits of a double, so counts from
 * anywhere merge exactly, and memory follows the range of the values, not their number. */
#ifndef KERNEL_HISTOGRAM_H
#define KERNEL_HISTOGRAM_H

#include <stdint.h>

#include "base/arena.h"

enum {
    HISTOGRAM_BITS = 10,
    HISTOGRAM_LARGEST_KEY = (0x7FF << HISTOGRAM_BITS) - 1,
};

struct bucket {
    int64_t key : 22;
    uint64_t rank : 42; /* how many values are in it or below it */
};

/* The buckets that are not empty, in order. It starts as {0}. One with no capacity is a view of
 * memory that is not its own, and cannot be added to. */
struct histogram {
    struct bucket *items;
    size_t count, capacity;
};

static inline double histogram_total(const struct histogram *histogram) {
    return histogram->count ? (double)histogram->items[histogram->count - 1].rank : 0;
}

/* How many values are in that bucket or below it. */
double histogram_rank(const struct histogram *histogram, int64_t key);

void histogram_merge(struct histogram *into, const struct histogram *other, struct arena *arena);

/* A bucket's ends, and the number between them that has the fewest digits. `step` is 1 unless the
 * buckets have been widened. */
struct bucket_span {
    double lower, value, upper;
};
struct bucket_span histogram_span(int64_t key, unsigned step);

#endif
