#include "models/process/run/pool.h"

enum {
    FIRST_CHUNK = 8,
    LARGEST_CHUNK = 4096
};

void pool_grow(struct pool *pool, struct arena *arena) {
    size_t count = !pool->count                  ? FIRST_CHUNK
                   : pool->count < LARGEST_CHUNK ? pool->count
                                                 : LARGEST_CHUNK;
    char *items = arena_allocate(arena, count, pool->item_size);
    *ARRAY_PUSH(arena, &pool->chunks) = (struct pool_chunk){items, count};
    pool->count += count;
    while (count--)
        pool_give(pool, items + count * pool->item_size);
}
