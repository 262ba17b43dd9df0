#include "experiment/shelf.h"

#include <stdlib.h>

enum {
    LEAST_PLACES = 128,
    PLACES_FOR_EACH_THREAD = 32,
    MOST_BYTES = 512 << 20,
};

void shelf_open(struct shelf *shelf, size_t threads) {
    *shelf = (struct shelf){.lock = PTHREAD_MUTEX_INITIALIZER,
                            .end = &shelf->oldest,
                            .most_count = LEAST_PLACES + PLACES_FOR_EACH_THREAD * threads};
}

void shelf_discard(struct live_replication *live) {
    if (live)
        arena_free(&live->arena);
    free(live);
}

static struct live_replication *unlink_at(struct shelf *shelf, struct live_replication **link) {
    struct live_replication *live = *link;
    *link = live->newer;
    if (!live->newer)
        shelf->end = link;
    shelf->count--;
    shelf->bytes -= live->bytes;
    return live;
}

void shelf_close(struct shelf *shelf) {
    while (shelf->oldest)
        shelf_discard(unlink_at(shelf, &shelf->oldest));
    pthread_mutex_destroy(&shelf->lock);
}

static struct live_replication *remove_match(struct shelf *shelf, uint64_t scenario,
                                             uint64_t index) {
    pthread_mutex_lock(&shelf->lock);
    struct live_replication **link = &shelf->oldest;
    while (*link && ((*link)->scenario != scenario || (*link)->index != index))
        link = &(*link)->newer;
    struct live_replication *live = *link ? unlink_at(shelf, link) : NULL;
    pthread_mutex_unlock(&shelf->lock);
    return live;
}

struct live_replication *shelf_take(struct shelf *shelf, uint64_t scenario, uint64_t index,
                                    struct extent extent, struct failure *failure) {
    struct live_replication *live = remove_match(shelf, scenario, index);
    if (live && live->warmup == extent.warmup && extent.reach > 0 && extent.reach >= live->end_time)
        return live;
    shelf_discard(live);
    live = calloc(1, sizeof *live);
    if (!live)
        failure_raise(failure, STATUS_SYSTEM, FAILURE_NO_MEMORY);
    live->scenario = scenario;
    live->index = index;
    live->warmup = extent.warmup;
    live->arena.failure = &live->failure;
    return live;
}

void shelf_put(struct shelf *shelf, struct live_replication *live) {
    live->newer = NULL;
    pthread_mutex_lock(&shelf->lock);
    *shelf->end = live;
    shelf->end = &live->newer;
    shelf->count++;
    shelf->bytes += live->bytes;
    while (shelf->oldest && (shelf->count > shelf->most_count || shelf->bytes > MOST_BYTES))
        shelf_discard(unlink_at(shelf, &shelf->oldest));
    pthread_mutex_unlock(&shelf->lock);
}
