/* What a careful C programmer would reach for: a binary heap of events and GSL's generator. */
#ifndef TESTS_BENCH_BASELINE_H
#define TESTS_BENCH_BASELINE_H

#include <stdio.h>
#include <stdlib.h>

#include <gsl/gsl_randist.h>

struct pending {
    double time;
    int kind, index;
};

/* The caller gives it room for every event that can be pending. */
struct heap {
    struct pending *events;
    size_t count;
};

static inline void heap_push(struct heap *heap, struct pending event) {
    size_t hole = heap->count++;
    for (; hole > 0 && event.time < heap->events[(hole - 1) / 2].time; hole = (hole - 1) / 2)
        heap->events[hole] = heap->events[(hole - 1) / 2];
    heap->events[hole] = event;
}

static inline struct pending heap_pop(struct heap *heap) {
    struct pending *events = heap->events;
    struct pending first = events[0], last = events[--heap->count];
    size_t hole = 0;
    for (size_t child = 1; child < heap->count; hole = child, child = 2 * child + 1) {
        child += child + 1 < heap->count && events[child + 1].time < events[child].time;
        if (last.time <= events[child].time)
            break;
        events[hole] = events[child];
    }
    events[hole] = last;
    return first;
}

static inline void *allocate(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory) {
        perror("baseline");
        exit(EXIT_FAILURE);
    }
    return memory;
}

#endif
