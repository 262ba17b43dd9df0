/* The recursion's work on one block of customers, compiled once for each vector width. */
#ifndef MODELS_RECURSION_KERNELS_H
#define MODELS_RECURSION_KERNELS_H

#include <stdbool.h>
#include <stddef.h>

enum {
    BLOCK_SIZE = 256,
    MOST_SORTED_SERVERS = 66, /* the most that any width's `several` takes */
};

/* The start and the departure of a customer who was lost. One who never comes is at infinity. */
#define LOST (-1.0)

struct draws {
    _Alignas(64) double gaps[BLOCK_SIZE];
    double services[BLOCK_SIZE];
};

/* Of a whole block's customers. */
struct block_totals {
    double wait, service, waited;
};

/* Most blocks lie inside one window, which needs only their totals. So a block may be an outline,
 * which keeps what it takes to work out its times, in case they are needed after all. */
struct block {
    union {
        struct {
            _Alignas(64) double arrivals[BLOCK_SIZE];
            double starts[BLOCK_SIZE], departures[BLOCK_SIZE];
        };
        struct {
            struct draws draws;
            double waits[BLOCK_SIZE];
            struct block_totals totals;
            double clock, free_time; /* before its first customer */
        } outline;
    };
    bool is_outline;
    double latest; /* of all its times */
    struct block *next;
};

/* What a block adds to a window of time. */
enum block_sum {
    SUM_ARRIVED,
    SUM_LOST,
    SUM_STARTED,
    SUM_WAITED,
    SUM_DEPARTED,
    SUM_WAIT,
    SUM_RESPONSE,
    SUM_QUEUE_AREA,
    SUM_BUSY_AREA,
    SUM_COUNT
};

struct kernels {
    /* Whether all BLOCK_SIZE values are finite and not negative. */
    bool (*are_delays)(const double *values);
    /* Both fill in the block after an arrival at `clock`, and update the servers' free times, which
     * are sorted and padded with infinity to MOST_SORTED_SERVERS. */
    void (*single)(struct block *, const struct draws *, double clock, double *free_time,
                   bool may_scan);
    void (*several)(struct block *, const struct draws *, double clock, double *free_times,
                    size_t servers);
    size_t most_servers;
    /* Completes an outline from its draws, clock and free time, and gives its last arrival. False
     * where only `single` would be exact. NULL where the vectors are too narrow to gain by it. */
    bool (*outline)(struct block *, double *last_arrival);

    /* For a block that loses nobody. */
    struct block_totals (*total)(const struct block *);
    /* Adds what lies in the window to `sums`. */
    void (*add_clipped)(const struct block *, double from, double to, double *sums);
    /* later[i] - earlier[i] for the whole block. */
    void (*subtract)(const double *later, const double *earlier, double *differences);
};

extern const struct kernels kernels_portable, kernels_avx2, kernels_avx512;

#endif
