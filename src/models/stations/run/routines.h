/* The three event routines, and the loop that runs them.
 *
 * A plain network (first in, first out; one class; routes by chance) needs nothing but what is
 * written out here. Any other hands each routine's work to the files for its features. */
#include "models/stations/run/state.h"

static inline void request_service(struct network_run *run, struct station_state *station,
                                   double now) {
    if (station->is_requested || !station->first || station->free == 0)
        return;
    station->is_requested = true;
    event_list_add_immediate(&run->events, now, event_payload(station, EVENT_BEGIN_SERVICE));
}

static inline void leave(struct network_run *run, struct customer *customer, enum account outcome,
                         double now) {
    run->accounts[outcome]++;
    if (run->has_system) {
        time_average_add(&run->system.present, now, -1);
        if (outcome == ACCOUNT_SERVED)
            tally_add(&run->system.response, now - customer->entry);
        else
            run->system.counts[outcome]++;
    }
    customer->next = run->unused;
    run->unused = customer;
}

static inline void enter(struct network_run *run, struct station_state *station,
                         struct customer *customer, double now) {
    struct ledger *ledger = &station->ledger;
    ledger->counts[ACCOUNT_ARRIVED]++;
    if (ledger->present.value >= station->places) {
        ledger->counts[ACCOUNT_LOST]++;
        leave(run, customer, ACCOUNT_LOST, now);
        return;
    }
    customer->station = station;
    customer->arrival = now;
    ledger->present.value++; /* its area is that of the line plus that of the servers */
    customer->next = NULL;
    *(station->first ? &station->last->next : &station->first) = customer;
    station->last = customer;
    time_average_add(&ledger->waiting, now, 1);
    request_service(run, station, now);
}

static inline void send(struct network_run *run, const struct route_state *route,
                        struct customer *customer, double now) {
    struct station_state *station = route->only;
    if (route->stream) {
        const struct branch *branch = routing_draw(route);
        station = branch ? &run->stations[branch->station] : NULL;
    }
    if (station)
        enter(run, station, customer, now);
    else
        leave(run, customer, ACCOUNT_SERVED, now);
}

static inline struct customer *create_customer(struct network_run *run, double now) {
    if (!run->unused)
        customers_replenish(run);
    struct customer *customer = run->unused;
    run->unused = customer->next;
    customer->number = (uint64_t)(int64_t)++run->accounts[ACCOUNT_ARRIVED];
    customer->has_started = false;
    if (run->has_system) {
        customer->entry = now;
        run->system.counts[ACCOUNT_ARRIVED]++;
        time_average_add(&run->system.present, now, 1);
    }
    return customer;
}

static void arrival(struct network_run *run, struct source_state *source, double now) {
    source->left--;
    sources_schedule_next(run, source);
    send(run, &source->route, create_customer(run, now), now);
}

static void begin_service(struct network_run *run, struct station_state *station, double now) {
    struct ledger *ledger = &station->ledger;
    struct customer *customer = station->first;
    run_note_subject(run, customer);
    station->first = customer->next;
    station->free--;
    time_average_add(&ledger->waiting, now, -1);
    time_average_add(&ledger->serving, now, 1);
    tally_add(&ledger->wait, now - customer->arrival);
    ledger->waited += now > customer->arrival;
    run->started += !customer->has_started;
    customer->has_started = true;
    run_schedule(run, now + run_delay(run, &station->service, NULL), EVENT_END_SERVICE, customer);
    station->is_requested = false;
    request_service(run, station, now);
}

static void end_service(struct network_run *run, struct customer *customer, double now) {
    struct station_state *station = customer->station;
    struct ledger *ledger = &station->ledger;
    run_note_subject(run, customer);
    station->free++;
    ledger->present.value--;
    time_average_add(&ledger->serving, now, -1);
    tally_add(&ledger->response, now - customer->arrival);
    request_service(run, station, now);
    send(run, &station->route, customer, now);
}

void routines_admit_initial(struct network_run *run, struct station_state *station) {
    enter(run, station, create_customer(run, 0), 0);
}

static void run_plain_event(struct network_run *run, uint64_t payload, double now) {
    enum event_kind kind = payload & EVENT_KIND_MASK;
    if (kind == EVENT_BEGIN_SERVICE)
        begin_service(run, event_subject(payload), now);
    else if (kind == EVENT_END_SERVICE)
        end_service(run, event_subject(payload), now);
    else if (kind == EVENT_ARRIVAL)
        arrival(run, event_subject(payload), now);
    else
        run->open_sources--;
    run->simulation.events++;
}

/* False if it was a begin_service with nothing to begin, which is no event. */
static bool run_any_event(struct network_run *run, uint64_t payload) {
    void *subject = event_subject(payload);
    switch (payload & EVENT_KIND_MASK) {
    case EVENT_BEGIN_SERVICE:
        return service_begin(run, subject);
    case EVENT_BEGIN_BY_CREW:
        return service_begin_by_crew(run, subject);
    case EVENT_ARRIVAL:
        sources_release(run, subject);
        sources_schedule_next(run, subject);
        break;
    case EVENT_END_SERVICE:
        service_end(run, subject);
        break;
    case EVENT_END_SHARED:
        sharing_end(run, subject);
        break;
    case EVENT_SHIFT:
        servers_change_shift(run, subject);
        break;
    case EVENT_REPAIR:
        servers_repair(run, subject);
        break;
    case EVENT_FAILURE:
        servers_fail(run, subject);
        break;
    case EVENT_TIMEOUT:
        visits_time_out(run, subject);
        break;
    case EVENT_ABANDON:
        visits_abandon(run, subject);
        break;
    default:
        run->open_sources--;
    }
    return true;
}

static enum halt advance(struct simulation *simulation, double time, uint64_t event_limit) {
    struct network_run *run = (struct network_run *)simulation;
    const struct network *network = run->network;
    while (simulation->events < event_limit &&
           event_list_take(&run->events, time, &simulation->now, &run->payload)) {
        run->subject_number = 0;
        run->subject_station = NULL;
        if (network->is_plain) {
            run_plain_event(run, run->payload, simulation->now);
        } else {
            simulation->events += run_any_event(run, run->payload);
            if (run->first_opened || run->unbalanced)
                routing_settle(run);
        }
        if (network->until && run_routine(run, network->until, NULL) != 0)
            return HALT_UNTIL;
    }
    simulation->next_time = event_list_next_time(&run->events);
    if (simulation->next_time < time || (network->is_traced && simulation->events >= event_limit))
        return HALT_EVENTS;
    if (isinf(time))
        return HALT_EMPTY;
    simulation->now = time;
    return HALT_TIME;
}

const struct engine network_engine = {"events",         setup_create,     advance,
                                      readings_collect, readings_account, snapshot_event_name,
                                      snapshot_take};
