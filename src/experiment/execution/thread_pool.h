/* Threads that run the tasks of a supply.
 *
 * Threads start as work appears for them, in the caller's locale. If one cannot start, the others
 * do its share. */
#ifndef EXPERIMENT_EXECUTION_THREAD_POOL_H
#define EXPERIMENT_EXECUTION_THREAD_POOL_H

#include "experiment/execution/worker.h"

enum {
    MOST_THREADS = 4096
};

/* Where tasks come from and records go. The pool never lets calls overlap, and guards them: they
 * may raise on `failure`, which ends the run. */
struct supply {
    struct failure *failure;
    bool (*next)(struct supply *supply, struct task *task); /* false if none is ready */
    void (*deliver)(struct supply *supply, const struct task *task, const void *records,
                    size_t size);
    bool (*is_finished)(struct supply *supply);
    /* For a supply that talks to other processes; otherwise NULL. It is called on the thread that
     * called thread_pool_run(), after every delivery and within the `seconds` that it last set. It
     * returns true if a task may have become ready. */
    bool (*attend)(struct supply *supply, double *seconds);
};

/* Is told of progress about ten times a second, on the thread that called thread_pool_run(). */
struct watcher {
    void (*look)(struct watcher *watcher); /* like a call of the supply, so it must be quick */
    void (*tell)(struct watcher *watcher); /* follows, while the workers go on */
};

/* Returns once the supply is finished or the work is cancelled, and all that was begun has
 * been delivered. It sets `cancelled` itself to call off tasks that are no longer needed. A failure
 * of a worker or of the supply is raised on the supply's `failure`. `watcher` may be NULL. */
void thread_pool_run(const struct worker_settings *settings, size_t threads, struct supply *supply,
                     struct watcher *watcher);

#endif
