/* Watches the single observations of a metric, for quantiles and shares above thresholds. Values
 * must be finite; their order does not matter. */
#ifndef KERNEL_OBSERVER_H
#define KERNEL_OBSERVER_H

#include "base/arena.h"

enum {
    OBSERVER_BUFFER_SIZE = 256
};

struct observer {
    size_t buffered;
    double buffer[OBSERVER_BUFFER_SIZE];
    struct observer_counts *counts;
};

void observer_add_block(struct observer *observer, const double *values, size_t count);

static inline void observer_add(struct observer *observer, double value) {
    observer->buffer[observer->buffered++] = value;
    if (observer->buffered == OBSERVER_BUFFER_SIZE) {
        observer->buffered = 0;
        observer_add_block(observer, observer->buffer, OBSERVER_BUFFER_SIZE);
    }
}

#endif
