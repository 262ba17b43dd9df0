/* Usage: PROGRAM CUSTOMERS
 *
 * One server and two classes, each with a line of its own. The urgent go first. */
#include <stdbool.h>

#include "baseline.h"

#define ARRIVAL_RATE 0.9

enum {
    ARRIVAL,
    END_SERVICE
};

int main(int count, char **arguments) {
    if (count != 2)
        return EXIT_FAILURE;
    double horizon = strtod(arguments[1], NULL) / ARRIVAL_RATE;
    struct run run = run_start(2);
    struct ring urgent = {0}, routine = {0};
    bool is_busy = false;
    run_schedule(&run, ARRIVAL, 0, 0);
    while (run.now < horizon) {
        if (run_next(&run).kind == ARRIVAL) {
            run_schedule(&run, ARRIVAL, 0, run_draw(&run, 1 / ARRIVAL_RATE));
            ring_push(gsl_rng_uniform(run.generator) < 0.5 ? &urgent : &routine, run.now);
            run.level++;
        } else {
            is_busy = false;
        }
        if (!is_busy && run.level > 0) {
            if (ring_count(&urgent))
                run_count_wait(&run, ring_pop(&urgent));
            else
                ring_pop(&routine);
            run.level--;
            is_busy = true;
            run_schedule(&run, END_SERVICE, 0, run_draw(&run, 1));
        }
    }
    free(urgent.times);
    free(routine.times);
    return run_finish(&run, "queue_length", "urgent.wait");
}
