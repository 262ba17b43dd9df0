/* The two accumulators. Both hand over a total at each data-collection event and start afresh. */
#ifndef KERNEL_ACCUMULATOR_H
#define KERNEL_ACCUMULATOR_H

#include "kernel/observer.h"

/* Time-weighted: the area under a step function. It starts as {0}. */
struct time_average {
    double value, since, area;
};

static inline void time_average_set(struct time_average *average, double now, double value) {
    average->area += average->value * (now - average->since);
    average->since = now;
    average->value = value;
}

static inline void time_average_add(struct time_average *average, double now, double change) {
    time_average_set(average, now, average->value + change);
}

/* The area since the last call, cut exactly at `now`. */
static inline double time_average_close(struct time_average *average, double now) {
    time_average_set(average, now, average->value);
    double area = average->area;
    average->area = 0;
    return area;
}

/* Per-observation. */
struct tally {
    struct total total;
    struct observer *observer; /* NULL unless quantiles or thresholds are wanted */
};

static inline void tally_add(struct tally *tally, double value) {
    tally->total.sum += value;
    tally->total.weight += 1;
    if (tally->observer)
        observer_add(tally->observer, value);
}

static inline struct total tally_close(struct tally *tally) {
    struct total total = tally->total;
    tally->total = (struct total){0};
    return total;
}

#endif
