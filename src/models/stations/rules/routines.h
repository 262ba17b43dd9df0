/* The three event routines: arrival, begin service and end service.
 *
 * Their steps are in flow.h and job.h. Each step asks the station which features it uses, and
 * hands the work for those to the other files of this folder. */
#ifndef MODELS_STATIONS_RULES_ROUTINES_H
#define MODELS_STATIONS_RULES_ROUTINES_H

#include "models/stations/rules/flow.h"

STEP void schedule_next_arrival(struct network_run *run, struct source_state *source, double now) {
    double time = arrivals_next(&source->arrivals, now);
    if (USUALLY(time < INFINITY))
        run_schedule_arrival(run, time, source);
    else
        sources_end(run, source);
}

STEP size_t draw_class(const struct network_run *run, const struct source_state *state) {
    const struct source *source = state->source;
    if (!USES(run, FEATURE_CLASSES))
        return 0;
    if (!state->class_stream)
        return source->only_class;
    double u = stream_draw(state->class_stream);
    size_t first = 0;
    for (size_t length = run->network->class_count; length > 1; length -= length / 2)
        first += -(size_t)(source->class_cumulative[first + length / 2 - 1] <= u) & length / 2;
    return first;
}

STEP void arrival(struct network_run *run, struct source_state *source, double now) {
    if (MAY_USE(FEATURE_GROUPS) && source->sends_groups) {
        sources_send_group(run, source);
        return;
    }
    source->arrivals.left--;
    schedule_next_arrival(run, source, now);
    struct customer *customer = create_customer(run, draw_class(run, source), now);
    if (USES(run, FEATURE_ATTRIBUTES))
        sources_set(run, source, customer);
    go_to(run, next_station(run, &source->route, customer), customer, ADMIT_IF_POSSIBLE, now);
}

/* The next in line gets a server that has been taken for it. */
STEP void begin_service(struct network_run *run, struct station_state *station,
                        struct server *server, double now) {
    struct customer *customer = line_take(run, station);
    if (MAY_USE(FEATURE_DEFERS))
        run_note_subject(run, customer);
    ledger_move(&customer->visitor->ledger, now, -1, 1);
    start_job(run, station, server, customer, customer->arrival, now);
}

/* The same as an event of its own, after which another may be able to begin. */
STEP void begin_as_event(struct network_run *run, struct station_state *station,
                         struct server *server) {
    begin_service(run, station, server, run->simulation.now);
    request_service(run, station);
    note_change(run, station);
}

/* An idle server of the crew turns to the station with the best claim. False if there is none. */
STEP bool begin_by_crew(struct network_run *run, struct crew_state *crew) {
    crew->is_requested = false;
    if (!crew->ready || !crew->idle)
        return false;
    size_t position = ranking_best(&crew->station_order)->index;
    struct station_state *station = &run->stations[crew->crew->stations[position]];
    struct server *server = crews_choose(station);
    set_idle(run, server, false);
    crews_request(run, server->team->crew);
    begin_as_event(run, station, server);
    crews_request(run, crew);
    return true;
}

/* The customer leaves its server to the next in line. A pool's server first looks around. */
STEP void depart(struct network_run *run, struct station_state *station, struct customer *customer,
                 double now) {
    count_departure(run, station, customer, now);
    struct server *server = let_go(station, customer);
    bool is_prompt = begins_on_the_spot(run, station);
    if (is_prompt && !USES(station, FEATURE_POOL) && station->waiting &&
        (!server || is_fit_for_more(server))) {
        begin_service(run, station, server, now);
        run->simulation.events++;
    } else {
        free_server(run, station, server);
        if (!is_prompt || (MAY_USE(FEATURE_BLOCKS) && server && station->free))
            service_request(run, station);
    }
    note_change(run, station);
}

/* A customer who is served goes on, unless it is blocked. */
STEP void move_on(struct network_run *run, struct station_state *station, struct customer *customer,
                  double now) {
    if (USES(station, FEATURE_SET))
        run_routine(run, station->station->set, customer);
    if (USES(station, FEATURE_FORKS) && forks_take(run, customer, &station->route))
        return;
    struct station_state *next = next_station(run, &station->route, customer);
    bool may_block = next && USES(next, FEATURE_BLOCKS);
    if (may_block && SELDOM(has_no_place(next)) && next != station) {
        blocking_hold(run, customer, next);
        return;
    }
    depart(run, station, customer, now);
    go_to(run, next, customer, may_block ? ADMIT_HAVING_A_PLACE : ADMIT_IF_POSSIBLE, now);
}

STEP void end_service(struct network_run *run, struct customer *customer, double now) {
    struct station_state *station = customer->station;
    finish_job(run, station, customer, now);
    if (USES(station, FEATURE_BATCH))
        service_end_batch(run, customer);
    else
        move_on(run, station, customer, now);
}

#endif
