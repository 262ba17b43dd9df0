#include "stats/histogram.h"

#include <float.h>
#include <math.h>
#include <string.h>

double histogram_rank(const struct histogram *histogram, int64_t key) {
    const struct bucket *bucket = histogram->items;
    if (!histogram->count || bucket->key > key)
        return 0;
    for (size_t length = histogram->count; length > 1; length -= length / 2)
        bucket += bucket[length / 2].key <= key ? length / 2 : 0;
    return bucket_rank(*bucket);
}

/* From the top down, into the spare room above what is there. */
void histogram_merge(struct histogram *into, const struct histogram *other, struct arena *arena) {
    size_t mine = into->count, theirs = other->count, end = mine + theirs, next = end;
    if (!theirs)
        return;
    bool is_timed = other->items[0].rank & HISTOGRAM_TIMED;
    if (!is_timed && histogram_total(into) + histogram_total(other) >= (double)HISTOGRAM_TIMED)
        failure_raise(arena->failure, STATUS_SYSTEM,
                      "a histogram would hold over 2e12 observations; shorten the run, or use "
                      "thresholds in place of quantiles");
    if (end > into->capacity) {
        into->items =
            arena_resize(arena, into->items, into->capacity, end + end / 4, sizeof *into->items);
        into->capacity = end + end / 4;
    }
    struct bucket *items = into->items;
    for (; mine && theirs; next--) {
        struct bucket a = items[mine - 1], b = other->items[theirs - 1];
        int64_t key = a.key > b.key ? a.key : b.key;
        items[next - 1] = is_timed ? bucket_timed(key, bucket_rank(a) + bucket_rank(b))
                                   : (struct bucket){key, (uint64_t)a.rank + b.rank};
        mine -= a.key >= b.key;
        theirs -= b.key >= a.key;
    }
    memcpy(items, other->items, theirs * sizeof *items);
    memmove(items + mine + theirs, items + next, (end - next) * sizeof *items);
    into->count = mine + theirs + end - next;
}

static double magnitude(int64_t key) {
    uint64_t bits = (uint64_t)key << (52 - HISTOGRAM_BITS);
    double value = 0;
    memcpy(&value, &bits, sizeof value);
    return value;
}

static double shortest_between(double lower, double upper) {
    for (int places = -(int)floor(log10(upper)); places >= -22 && places <= 22; places++) {
        double scale = pow(10, places < 0 ? -places : places);
        double value = places < 0 ? ceil(lower / scale) * scale : ceil(lower * scale) / scale;
        if (value >= lower && value < upper)
            return value;
    }
    return lower;
}

struct bucket_span histogram_span(int64_t key, unsigned step) {
    if (key == 0)
        return (struct bucket_span){0, 0, 0};
    double near = magnitude(key < 0 ? -key : key), far = magnitude((key < 0 ? -key : key) + step);
    double value = shortest_between(near, fmin(far, DBL_MAX));
    return key < 0 ? (struct bucket_span){-far, -value, -near}
                   : (struct bucket_span){near, value, far};
}
