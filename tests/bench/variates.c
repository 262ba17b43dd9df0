/* Usage: PROGRAM CUSTOMERS
 *
 * Draws two exponential variates for each customer from desexp's streams and does nothing with
 * them, which is the limit of the recursion's speed. It averages one draw of each block. */
#include <stdio.h>
#include <stdlib.h>

#include "random/stream.h"

enum {
    BLOCK = 512
};

struct job {
    struct arena arena;
    long customers;
};

static void draw(void *argument) {
    struct job *job = argument;
    struct stream streams[2];
    double *values = arena_allocate_raw(&job->arena, BLOCK * sizeof(double));
    for (uint64_t key = 0; key < 2; key++)
        stream_start(&streams[key], law_unit_exponential(), &(struct stream_origin){.seed = 1},
                     key);
    double sum = 0;
    long blocks = 0;
    for (; blocks * BLOCK < 2 * job->customers; blocks++) {
        stream_draw_block(&streams[blocks % 2], values, BLOCK);
        sum += values[blocks % BLOCK];
    }
    printf("{\"mean\": %g}\n", sum / (double)blocks);
}

int main(int count, char **arguments) {
    if (count != 2)
        return EXIT_FAILURE;
    struct failure failure = {0};
    struct job job = {.arena.failure = &failure, .customers = strtol(arguments[1], NULL, 10)};
    bool done = failure_guard(&failure, draw, &job);
    arena_free(&job.arena);
    return done ? EXIT_SUCCESS : EXIT_FAILURE;
}
