/* Usage: PROGRAM CUSTOMERS
 *
 * Ten single servers in a line, each with five places to wait. One who finds the next station full
 * stays on its server, and one who finds the first full is lost. */
#include <stdbool.h>

#include "baseline.h"

#define ARRIVAL_RATE 0.7

enum {
    STATIONS = 10,
    ROOM = 5
};

enum {
    ARRIVAL,
    END_SERVICE
};

struct station {
    struct ring line;
    bool is_busy, is_blocked;
};

static bool is_full(const struct station *station) {
    return station->is_busy && ring_count(&station->line) == ROOM;
}

static void begin_service(struct run *run, int index, double arrived) {
    run_count_wait(run, arrived);
    run_schedule(run, END_SERVICE, index, run_draw(run, 1));
}

static void join(struct run *run, struct station *stations, int index) {
    if (stations[index].is_busy)
        ring_push(&stations[index].line, run->now);
    else
        begin_service(run, index, run->now);
    stations[index].is_busy = true;
}

/* The place that it leaves may let in one who is blocked behind it, and so on up the line. */
static void move_on(struct run *run, struct station *stations, int index) {
    do {
        struct station *station = &stations[index];
        if (index + 1 < STATIONS)
            join(run, stations, index + 1);
        else
            run->level--;
        station->is_blocked = false;
        station->is_busy = ring_count(&station->line) > 0;
        if (station->is_busy)
            begin_service(run, index, ring_pop(&station->line));
    } while (--index >= 0 && stations[index].is_blocked);
}

int main(int count, char **arguments) {
    if (count != 2)
        return EXIT_FAILURE;
    double horizon = strtod(arguments[1], NULL) / ARRIVAL_RATE;
    struct run run = run_start(STATIONS + 1);
    struct station stations[STATIONS] = {0};
    run_schedule(&run, ARRIVAL, 0, 0);
    while (run.now < horizon) {
        struct pending event = run_next(&run);
        if (event.kind == ARRIVAL) {
            run_schedule(&run, ARRIVAL, 0, run_draw(&run, 1 / ARRIVAL_RATE));
            if (!is_full(&stations[0])) {
                run.level++;
                join(&run, stations, 0);
            }
        } else if (event.index + 1 < STATIONS && is_full(&stations[event.index + 1])) {
            stations[event.index].is_blocked = true;
        } else {
            move_on(&run, stations, event.index);
        }
    }
    for (int i = 0; i < STATIONS; i++)
        free(stations[i].line.times);
    return run_finish(&run, "system.in_system", "stations.wait");
}
