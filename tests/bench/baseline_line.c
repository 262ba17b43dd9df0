/* Usage: PROGRAM CUSTOMERS
 *
 * The textbook simulator of M/M/1 stations in a line at load 0.9: arrival, begin service and end
 * service on an event list. It is compiled for its number of STATIONS, and keeps the metrics that
 * desexp keeps in the same row: those of each customer only if FOLLOWS_CUSTOMERS. */
#include <stdbool.h>

#include "baseline.h"

#define ARRIVAL_RATE 0.9

enum {
    ARRIVAL,
    BEGIN_SERVICE,
    END_SERVICE
};

struct customer {
    double entered, arrived; /* the line, and the present station */
};

struct station {
    size_t waiting, first, capacity;
    struct customer *ring, in_service;
    bool busy;
    double since, queue_area, busy_area, waits, responses;
    long started, delayed, served;
};

struct line {
    double now, responses;
    struct heap heap;
    gsl_rng *generator;
    struct station stations[STATIONS];
};

static void schedule(struct line *line, int kind, int index, double delay) {
    heap_push(&line->heap, (struct pending){line->now + delay, kind, index});
}

static void accumulate(struct station *station, double now) {
    station->queue_area += (double)station->waiting * (now - station->since);
    station->busy_area += station->busy * (now - station->since);
    station->since = now;
}

static void remember(struct station *station, struct customer customer) {
    if (station->waiting == station->capacity) {
        size_t capacity = station->capacity ? 2 * station->capacity : 256;
        struct customer *ring = allocate(capacity, sizeof *ring);
        for (size_t i = 0; i < station->waiting; i++)
            ring[i] = station->ring[(station->first + i) & (station->capacity - 1)];
        free(station->ring);
        station->ring = ring;
        station->first = 0;
        station->capacity = capacity;
    }
    station->ring[(station->first + station->waiting) & (station->capacity - 1)] = customer;
}

static void join(struct line *line, int index, double entered) {
    struct station *station = &line->stations[index];
    accumulate(station, line->now);
    if (FOLLOWS_CUSTOMERS)
        remember(station, (struct customer){entered, line->now});
    if (station->waiting++ == 0 && !station->busy)
        schedule(line, BEGIN_SERVICE, index, 0);
}

static void arrival(struct line *line) {
    schedule(line, ARRIVAL, 0, gsl_ran_exponential(line->generator, 1 / ARRIVAL_RATE));
    join(line, 0, line->now);
}

static void begin_service(struct line *line, int index) {
    struct station *station = &line->stations[index];
    station->waiting--;
    station->busy = true;
    if (FOLLOWS_CUSTOMERS) {
        station->in_service = station->ring[station->first++ & (station->capacity - 1)];
        double wait = line->now - station->in_service.arrived;
        station->waits += wait;
        station->delayed += wait > 0;
        station->started++;
    }
    schedule(line, END_SERVICE, index, gsl_ran_exponential(line->generator, 1));
}

static void end_service(struct line *line, int index) {
    struct station *station = &line->stations[index];
    accumulate(station, line->now);
    station->busy = false;
    station->served++;
    if (FOLLOWS_CUSTOMERS)
        station->responses += line->now - station->in_service.arrived;
    if (index + 1 < STATIONS)
        join(line, index + 1, station->in_service.entered);
    else if (STATIONS > 1)
        line->responses += line->now - station->in_service.entered;
    if (station->waiting > 0)
        schedule(line, BEGIN_SERVICE, index, 0);
}

static void print_metrics(const struct line *line) {
    printf("{");
    for (int i = 0; i < STATIONS; i++) {
        const struct station *station = &line->stations[i];
        char name[16] = "";
        if (STATIONS > 1)
            snprintf(name, sizeof name, "s%d.", i);
        printf("%s\"%squeue_length\": %g, \"%sutilization\": %g, \"%sthroughput\": %g",
               i ? ", " : "", name, station->queue_area / line->now, name,
               station->busy_area / line->now, name, (double)station->served / line->now);
        if (FOLLOWS_CUSTOMERS)
            printf(", \"%sin_system\": %g, \"%swait\": %g, \"%swait_probability\": %g, "
                   "\"%sresponse_time\": %g",
                   name, (station->queue_area + station->busy_area) / line->now, name,
                   station->waits / (double)station->started, name,
                   (double)station->delayed / (double)station->started, name,
                   station->responses / (double)station->served);
    }
    if (STATIONS > 1)
        printf(", \"system.response_time\": %g",
               line->responses / (double)line->stations[STATIONS - 1].served);
    printf("}\n");
}

int main(int count, char **arguments) {
    if (count != 2)
        return EXIT_FAILURE;
    double horizon = strtod(arguments[1], NULL) / ARRIVAL_RATE;
    struct pending events[STATIONS + 1];
    struct line line = {.heap.events = events, .generator = gsl_rng_alloc(gsl_rng_mt19937)};
    schedule(&line, ARRIVAL, 0, 0);
    while (line.now < horizon) {
        struct pending event = heap_pop(&line.heap);
        line.now = event.time;
        int index = STATIONS > 1 ? event.index : 0;
        if (event.kind == ARRIVAL)
            arrival(&line);
        else if (event.kind == BEGIN_SERVICE)
            begin_service(&line, index);
        else
            end_service(&line, index);
    }
    print_metrics(&line);
    for (int i = 0; i < STATIONS; i++)
        free(line.stations[i].ring);
    gsl_rng_free(line.generator);
    return EXIT_SUCCESS;
}
