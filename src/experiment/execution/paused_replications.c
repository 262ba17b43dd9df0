#include "experiment/execution/paused_replications.h"

#include <stdlib.h>

enum {
    LEAST_PLACES = 128,
    PLACES_FOR_EACH_THREAD = 32,
    MOST_BYTES = 512 << 20,
};

void paused_replications_open(struct paused_replications *paused, size_t threads) {
    *paused =
        (struct paused_replications){.lock = PTHREAD_MUTEX_INITIALIZER,
                                     .end = &paused->oldest,
                                     .most_count = LEAST_PLACES + PLACES_FOR_EACH_THREAD * threads};
}

void paused_replications_discard(struct open_replication *ongoing) {
    if (ongoing)
        arena_free(&ongoing->arena);
    free(ongoing);
}

static struct open_replication *unlink_at(struct paused_replications *paused,
                                          struct open_replication **link) {
    struct open_replication *ongoing = *link;
    *link = ongoing->newer;
    if (!ongoing->newer)
        paused->end = link;
    paused->count--;
    paused->bytes -= ongoing->arena.bytes;
    return ongoing;
}

void paused_replications_close(struct paused_replications *paused) {
    while (paused->oldest)
        paused_replications_discard(unlink_at(paused, &paused->oldest));
    pthread_mutex_destroy(&paused->lock);
}

static struct open_replication *remove_match(struct paused_replications *paused, uint64_t scenario,
                                             uint64_t index) {
    pthread_mutex_lock(&paused->lock);
    struct open_replication **link = &paused->oldest;
    while (*link && ((*link)->scenario != scenario || (*link)->index != index))
        link = &(*link)->newer;
    struct open_replication *ongoing = *link ? unlink_at(paused, link) : NULL;
    pthread_mutex_unlock(&paused->lock);
    return ongoing;
}

struct open_replication *paused_replications_take(struct paused_replications *paused,
                                                  uint64_t scenario, uint64_t index,
                                                  struct run_limits limits,
                                                  struct failure *failure) {
    struct open_replication *ongoing = remove_match(paused, scenario, index);
    if (ongoing && ongoing->warmup == limits.warmup && limits.end == END_AT_REACH &&
        limits.reach >= ongoing->end_time)
        return ongoing;
    paused_replications_discard(ongoing);
    ongoing = calloc(1, sizeof *ongoing);
    if (!ongoing)
        failure_raise(failure, STATUS_SYSTEM, FAILURE_NO_MEMORY);
    ongoing->scenario = scenario;
    ongoing->index = index;
    ongoing->warmup = limits.warmup;
    ongoing->arena.failure = &ongoing->failure;
    return ongoing;
}

void paused_replications_put(struct paused_replications *paused, struct open_replication *ongoing) {
    ongoing->newer = NULL;
    pthread_mutex_lock(&paused->lock);
    *paused->end = ongoing;
    paused->end = &ongoing->newer;
    paused->count++;
    paused->bytes += ongoing->arena.bytes;
    while (paused->oldest && (paused->count > paused->most_count || paused->bytes > MOST_BYTES))
        paused_replications_discard(unlink_at(paused, &paused->oldest));
    pthread_mutex_unlock(&paused->lock);
}
