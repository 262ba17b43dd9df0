/* Open-ended replications that wait for a later task to take them further.
 *
 * The threads of a process share one list. It is bounded, and drops what has waited longest: that
 * costs only time, since a replication that is run afresh gives the same bytes. */
#ifndef EXPERIMENT_EXECUTION_PAUSED_REPLICATIONS_H
#define EXPERIMENT_EXECUTION_PAUSED_REPLICATIONS_H

#include <pthread.h>

#include "experiment/replication/replication.h"

/* It owns all that it points to, its scenario and failure included, so it can change threads. */
struct open_replication {
    uint64_t scenario, index;
    double warmup, end_time;
    struct replication *replication; /* NULL until it first runs */
    struct replication_hooks hooks;
    struct arena arena;
    struct failure failure;
    struct open_replication *newer;
};

struct paused_replications {
    pthread_mutex_t lock;
    struct open_replication *oldest, **end;
    size_t count, most_count, bytes;
};

void paused_replications_open(struct paused_replications *paused, size_t threads);
void paused_replications_close(struct paused_replications *paused);

/* The replication if it is there and can go on to `limits`; otherwise a blank one. The caller
 * puts it back or discards it. */
struct open_replication *paused_replications_take(struct paused_replications *paused,
                                                  uint64_t scenario, uint64_t index,
                                                  struct run_limits limits,
                                                  struct failure *failure);
void paused_replications_put(struct paused_replications *paused, struct open_replication *ongoing);

/* Takes NULL. */
void paused_replications_discard(struct open_replication *ongoing);

#endif
