/* Usage: PROGRAM PENDING HORIZON
 *
 * So many pending events, each with a number, and each rescheduling itself after an exponential
 * delay of mean 1. */
#include "baseline.h"

int main(int count, char **arguments) {
    if (count != 3)
        return EXIT_FAILURE;
    int pending = (int)strtol(arguments[1], NULL, 10);
    double horizon = strtod(arguments[2], NULL);
    gsl_rng *generator = gsl_rng_alloc(gsl_rng_mt19937);
    struct heap heap = {.events = allocate((size_t)pending, sizeof(struct pending))};
    for (int i = 0; i < pending; i++)
        heap_push(&heap, (struct pending){.time = gsl_ran_exponential(generator, 1), .index = i});
    long ticks = 0;
    for (; heap.events[0].time < horizon; ticks++) {
        struct pending event = heap_pop(&heap);
        event.time += gsl_ran_exponential(generator, 1);
        heap_push(&heap, event);
    }
    printf("{\"ticks\": %g}\n", (double)ticks / horizon);
    free(heap.events);
    gsl_rng_free(generator);
    return EXIT_SUCCESS;
}
