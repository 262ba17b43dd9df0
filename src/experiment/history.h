/* The tasks that a study gave out, from which any of its replications can be run again just as it
 * last ran, to trace it or to log its visits. A history starts as {0}. */
#ifndef EXPERIMENT_HISTORY_H
#define EXPERIMENT_HISTORY_H

#include "experiment/study.h"

struct history_entry {
    struct task task;
    size_t order;
};

struct history {
    ARRAY(struct history_entry) entries;
    bool is_sorted;
};

void history_add(struct history *history, const struct task *task, struct arena *arena);

/* For each replication of a scenario, by index, the extent that it was last given, or NULL. */
struct last_extents {
    const struct extent **items;
    size_t count;
};
struct last_extents history_last_extents(struct history *history, size_t scenario,
                                         struct arena *arena);

#endif
