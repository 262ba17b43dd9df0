/* Usage: PROGRAM CUSTOMERS
 *
 * Ten servers whose customers give up. Each who must wait gets a timer, which is ignored if it
 * finds that the customer has started; one who gives up is marked, and skipped at the front. */
#include "baseline.h"

#define ARRIVAL_RATE 9.0
#define MEAN_PATIENCE 2.0
#define GONE (-1.0)

enum {
    SERVERS = 10,
    MOST_PENDING = 4096
};

enum {
    ARRIVAL,
    END_SERVICE,
    ABANDON
};

static void begin_service(struct run *run, double arrived) {
    run_count_wait(run, arrived);
    run_schedule(run, END_SERVICE, 0, run_draw(run, 1));
}

int main(int count, char **arguments) {
    if (count != 2)
        return EXIT_FAILURE;
    double horizon = strtod(arguments[1], NULL) / ARRIVAL_RATE;
    struct run run = run_start(MOST_PENDING);
    struct ring line = {0};
    int idle = SERVERS;
    run_schedule(&run, ARRIVAL, 0, 0);
    while (run.now < horizon && run.heap.count + 2 < MOST_PENDING) {
        struct pending event = run_next(&run);
        if (event.kind == ARRIVAL) {
            run_schedule(&run, ARRIVAL, 0, run_draw(&run, 1 / ARRIVAL_RATE));
            if (idle > 0) {
                idle--;
                begin_service(&run, run.now);
            } else {
                run_schedule(&run, ABANDON, (int)line.end, run_draw(&run, MEAN_PATIENCE));
                ring_push(&line, run.now);
                run.level++;
            }
        } else if (event.kind == END_SERVICE && run.level == 0) {
            idle++;
        } else if (event.kind == END_SERVICE) {
            while (*ring_at(&line, line.first) == GONE)
                line.first++;
            run.level--;
            begin_service(&run, ring_pop(&line));
        } else if ((size_t)event.index >= line.first) {
            *ring_at(&line, (size_t)event.index) = GONE;
            run.level--;
        }
    }
    free(line.times);
    return run_finish(&run, "queue_length", "wait");
}
