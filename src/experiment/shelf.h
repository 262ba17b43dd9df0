/* Open-ended replications that wait for a later task to take them further.
 *
 * The threads of a process share one shelf. It is bounded, and drops what has waited longest: that
 * costs only time, since a replication that is run afresh gives the same bytes. */
#ifndef EXPERIMENT_SHELF_H
#define EXPERIMENT_SHELF_H

#include <pthread.h>

#include "experiment/replication.h"

/* It owns all that it points to, its scenario and failure included, so it can change threads. */
struct live_replication {
    uint64_t scenario, index;
    double warmup, end_time;
    struct replication *replication; /* NULL until it first runs */
    struct replication_hooks hooks;
    struct arena arena;
    struct failure failure;
    size_t bytes;
    struct live_replication *newer;
};

struct shelf {
    pthread_mutex_t lock;
    struct live_replication *oldest, **end;
    size_t count, most_count, bytes;
};

void shelf_open(struct shelf *shelf, size_t threads);
void shelf_close(struct shelf *shelf);

/* The replication if it is there and can go on to `extent`; otherwise a blank one. The caller
 * puts it back or discards it. */
struct live_replication *shelf_take(struct shelf *shelf, uint64_t scenario, uint64_t index,
                                    struct extent extent, struct failure *failure);
void shelf_put(struct shelf *shelf, struct live_replication *live);

/* Takes NULL. */
void shelf_discard(struct live_replication *live);

#endif
