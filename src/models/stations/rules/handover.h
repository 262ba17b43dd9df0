/* The steps at the two ends of a visit: from a source, and from one job to the next. */
#ifndef MODELS_STATIONS_RULES_HANDOVER_H
#define MODELS_STATIONS_RULES_HANDOVER_H

#include "models/stations/rules/flow.h"

/* In routines.h. */
STEP void begin_service(struct network_run *, struct station_state *, struct server *, double now);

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

/* A log, a batch or a fork takes a longer way, which does all that an arrival does. */
STEP bool sends_a_group(struct network_run *run, struct source_state *source) {
    if (!MAY_USE(FEATURE_GROUPS) || !source->sends_groups) {
        source->arrivals.left--;
        return false;
    }
    sources_send_group(run, source);
    return true;
}

STEP void set_attributes(struct network_run *run, const struct source_state *source,
                         struct customer *customer) {
    if (USES(run, FEATURE_CLASSES))
        customers_set_by_class(run, customer);
    if (source->source->set)
        run_routine(run, source->source->set, customer);
}

STEP struct customer *new_customer(struct network_run *run, struct source_state *source,
                                   double now) {
    struct customer *customer = create_customer(run, draw_class(run, source), now);
    if (USES(run, FEATURE_ATTRIBUTES))
        set_attributes(run, source, customer);
    return customer;
}

STEP struct customer *take_next_in_line(struct network_run *run, struct station_state *station,
                                        double now) {
    struct customer *customer = line_take(run, station);
    if (MAY_USE(FEATURE_DEFERS))
        run_note_subject(run, customer);
    ledger_move(&customer->visitor->ledger, now, -1, 1);
    return customer;
}

/* A begin_service that is an event of its own, after which another may be able to begin. */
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
    struct station_state *station = crew->stations[ranking_best(&crew->station_order)->index];
    struct server *server = crews_choose(station);
    set_idle(run, server, false);
    if (crew->has_rivals)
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

/* Finds where a customer who is served goes: `next`, which is NULL for the way out. False if it is
 * blocked, or if a rule for a fork or for blocking has sent it on. */
STEP bool find_next(struct network_run *run, struct station_state *station,
                    struct customer *customer, struct station_state **next) {
    if (USES(station, FEATURE_SET))
        run_routine(run, station->station->set, customer);
    if (USES(station, FEATURE_FORKS) && forks_take(run, customer, &station->route))
        return false;
    *next = next_station(run, &station->route, customer);
    if (!*next || !USES(*next, FEATURE_BLOCKS) || USUALLY(!has_no_place(*next)) || *next == station)
        return true;
    blocking_hold(run, customer, *next);
    return false;
}

/* A station that blocks has a place for one who comes from a server and was not held there. */
STEP enum admission admission_to(const struct station_state *next) {
    return next && USES(next, FEATURE_BLOCKS) ? ADMIT_HAVING_A_PLACE : ADMIT_IF_POSSIBLE;
}

/* Each customer of a batch then takes the rest of end_service by itself. */
STEP bool ends_a_batch(struct network_run *run, const struct station_state *station,
                       struct customer *first) {
    if (!USES(station, FEATURE_BATCH))
        return false;
    service_end_batch(run, first);
    return true;
}

#endif
