/* Usage: PROGRAM CUSTOMERS
 *
 * One server, whose service time of mean 1 is SHIFT plus an exponential. With HAS_STEPS the rate of
 * arrivals changes each hour; a gap is then found by inversion, which wastes no draws. */
#include <stdbool.h>

#include "baseline.h"

#define HOUR 60.0
#define MEAN_RATE (HAS_STEPS ? 0.8 : 0.9)

enum {
    ARRIVAL,
    END_SERVICE
};

static double draw_gap(struct run *run, long *hour) {
    static const double RATES[8] = {0.5, 0.7, 0.9, 1.1, 1.0, 0.8, 0.7, 0.7};
    if (!HAS_STEPS)
        return run_draw(run, 1 / MEAN_RATE);
    double time = run->now, mass = run_draw(run, 1);
    for (;; ++*hour) {
        double end = HOUR * (double)(*hour + 1), rate = RATES[*hour % 8];
        if (mass < (end - time) * rate)
            return time + mass / rate - run->now;
        mass -= (end - time) * rate;
        time = end;
    }
}

int main(int count, char **arguments) {
    if (count != 2)
        return EXIT_FAILURE;
    double horizon = strtod(arguments[1], NULL) / MEAN_RATE;
    struct run run = run_start(2);
    struct ring line = {0};
    bool is_busy = false;
    long hour = 0;
    run_schedule(&run, ARRIVAL, 0, 0);
    while (run.now < horizon) {
        if (run_next(&run).kind == ARRIVAL) {
            run_schedule(&run, ARRIVAL, 0, draw_gap(&run, &hour));
            ring_push(&line, run.now);
            run.level++;
        } else {
            is_busy = false;
        }
        if (!is_busy && run.level > 0) {
            is_busy = true;
            run.level--;
            run_count_wait(&run, ring_pop(&line));
            run_schedule(&run, END_SERVICE, 0, SHIFT + run_draw(&run, 1 - SHIFT));
        }
    }
    free(line.times);
    return run_finish(&run, "queue_length", "wait");
}
