/* Usage: PROGRAM CUSTOMERS
 *
 * One server that fails by the clock, and resumes its job after the repair. An end of service
 * carries the number of failures so far, and is ignored if there has been another. */
#include <stdbool.h>

#include "baseline.h"

#define ARRIVAL_RATE 0.81
#define MEAN_UPTIME 45.0
#define MEAN_REPAIR 5.0

enum {
    MOST_PENDING = 64
};

enum {
    ARRIVAL,
    END_SERVICE,
    FAILURE,
    REPAIR
};

int main(int count, char **arguments) {
    if (count != 2)
        return EXIT_FAILURE;
    double horizon = strtod(arguments[1], NULL) / ARRIVAL_RATE, end = 0, left = 0;
    struct run run = run_start(MOST_PENDING);
    struct ring line = {0};
    bool is_busy = false, is_down = false;
    int failures = 0;
    run_schedule(&run, ARRIVAL, 0, 0);
    run_schedule(&run, FAILURE, 0, run_draw(&run, MEAN_UPTIME));
    while (run.now < horizon && run.heap.count + 2 < MOST_PENDING) {
        struct pending event = run_next(&run);
        if (event.kind == ARRIVAL) {
            run_schedule(&run, ARRIVAL, 0, run_draw(&run, 1 / ARRIVAL_RATE));
            ring_push(&line, run.now);
            run.level++;
        } else if (event.kind == END_SERVICE && event.index == failures) {
            is_busy = false;
            run.level--;
        } else if (event.kind == FAILURE) {
            failures++;
            is_down = true;
            left = end - run.now;
            run_schedule(&run, REPAIR, 0, run_draw(&run, MEAN_REPAIR));
        } else if (event.kind == REPAIR) {
            is_down = false;
            end = run.now + left;
            if (is_busy)
                run_schedule(&run, END_SERVICE, failures, left);
            run_schedule(&run, FAILURE, 0, run_draw(&run, MEAN_UPTIME));
        }
        if (!is_busy && !is_down && ring_count(&line)) {
            double service = run_draw(&run, 1);
            is_busy = true;
            end = run.now + service;
            run_count_wait(&run, ring_pop(&line));
            run_schedule(&run, END_SERVICE, failures, service);
        }
    }
    free(line.times);
    return run_finish(&run, "in_system", "wait");
}
