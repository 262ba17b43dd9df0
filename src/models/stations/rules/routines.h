/* The three event routines of a queue.
 *
 * An arrival schedules the next one, and sends its customer to a station. There the customer waits
 * in line, and its service begins as soon as a server is free. A beginning ends the wait and
 * schedules the end. An end frees the server, so that the next in line can begin, and sends the
 * customer on: to another station, or out of the system.
 *
 * The steps are in handover.h, flow.h and job.h. Each does a feature's work only for the stations
 * that use it; see features.h. */
#ifndef MODELS_STATIONS_RULES_ROUTINES_H
#define MODELS_STATIONS_RULES_ROUTINES_H

#include "models/stations/rules/handover.h"

STEP void arrival(struct network_run *run, struct source_state *source, double now) {
    if (sends_a_group(run, source))
        return;
    schedule_next_arrival(run, source, now);
    struct customer *customer = new_customer(run, source, now);
    struct station_state *first = next_station(run, &source->route, customer);
    go_to(run, first, customer, ADMIT_IF_POSSIBLE, now);
}

/* A server has been taken for it, which is NULL where they are not told apart. */
STEP void begin_service(struct network_run *run, struct station_state *station,
                        struct server *server, double now) {
    struct customer *customer = take_next_in_line(run, station, now);
    count_start(run, station, customer, now);
    start_job(run, station, server, customer, now);
}

STEP void end_service(struct network_run *run, struct customer *customer, double now) {
    struct station_state *station = customer->station, *next = NULL;
    finish_job(run, station, customer, now);
    if (ends_a_batch(run, station, customer) || !find_next(run, station, customer, &next))
        return;
    depart(run, station, customer, now);
    go_to(run, next, customer, admission_to(next), now);
}

#endif
