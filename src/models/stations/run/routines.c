/* The three event routines, and the loops that run them.
 *
 * A plain network (first in, first out; one class; routes by chance) needs nothing but what is
 * written out here. Any other hands each routine's work to the files for its features. */
#include "kernel/event_hand.h"
#include "models/stations/run/state.h"

#define ROUTINE static inline __attribute__((always_inline))

enum {
    MOST_EVENTS_AT_ONCE = 3 /* an end of service, and a beginning at each of two stations */
};

/* What the loop for a single server keeps in registers, so that after a mispredicted branch the
 * time of the next event waits for no load. */
struct single_server {
    struct event_hand arrival, end;
    double gap, service; /* the next of their streams */
};

/* What a loop lets the routines leave out. Each is a constant wherever it is tested. */
struct shortcuts {
    /* begin_service is called in place of being scheduled: it would have been the next event. */
    bool direct;
    struct event_hand *arrival;   /* where the next one goes, if not on the event list */
    struct single_server *single; /* which has no routes, and no ledger for the system */
};

#define NO_SHORTCUTS ((struct shortcuts){0})

/* Drawn before anything is counted, since the choice of the next event waits for it. */
ROUTINE double draw_end(struct network_run *run, struct station_state *station, double now,
                        struct shortcuts shortcuts) {
    const struct delay *service = &station->service;
    if (shortcuts.single && __builtin_expect(service->stream != NULL, 1))
        return now +
               run_check_delay(run, service,
                               stream_draw_ahead(service->stream, &shortcuts.single->service));
    return now + run_delay(run, service, NULL);
}

/* Only `until` and a trace read `started` and customers' numbers, and neither runs directly. */
ROUTINE void start_customer(struct network_run *run, struct station_state *station,
                            struct customer *customer, double now, double end,
                            struct shortcuts shortcuts) {
    struct ledger *ledger = &station->ledger;
    tally_add(&ledger->wait, now - customer->arrival);
    ledger->waited += now > customer->arrival ? 1.0 : 0.0;
    if (!shortcuts.direct) {
        run->started += !customer->has_started;
        customer->has_started = true;
    }
    if (shortcuts.single)
        event_hand_hold(&shortcuts.single->end, &run->events, end, EVENT_END_SERVICE,
                        event_payload(customer, EVENT_END_SERVICE));
    else
        run_schedule(run, end, EVENT_END_SERVICE, customer);
}

ROUTINE void begin_service(struct network_run *run, struct station_state *station,
                           struct customer *customer, double now, struct shortcuts shortcuts) {
    double end = draw_end(run, station, now, shortcuts);
    station->free--;
    time_average_add(&station->ledger.serving, now, 1);
    start_customer(run, station, customer, now, end, shortcuts);
}

ROUTINE struct customer *take_first(struct station_state *station, double now) {
    struct customer *customer = station->first;
    station->first = customer->next;
    time_average_add(&station->ledger.waiting, now, -1);
    return customer;
}

ROUTINE void request_service(struct network_run *run, struct station_state *station, double now) {
    if (station->is_requested || !station->first || station->free == 0)
        return;
    station->is_requested = true;
    event_list_add_immediate(&run->events, now, event_payload(station, EVENT_BEGIN_SERVICE));
}

ROUTINE void leave(struct network_run *run, struct customer *customer, enum account outcome,
                   double now, struct shortcuts shortcuts) {
    run->accounts[outcome]++;
    if (!shortcuts.single && run->has_system) {
        time_average_add(&run->system.present, now, -1);
        if (outcome == ACCOUNT_SERVED)
            tally_add(&run->system.response, now - customer->entry);
        else
            run->system.counts[outcome]++;
    }
    customer->next = run->unused;
    run->unused = customer;
}

ROUTINE void enter(struct network_run *run, struct station_state *station,
                   struct customer *customer, double now, struct shortcuts shortcuts) {
    struct ledger *ledger = &station->ledger;
    ledger->counts[ACCOUNT_ARRIVED]++;
    if (ledger->present.value >= station->places) {
        ledger->counts[ACCOUNT_LOST]++;
        leave(run, customer, ACCOUNT_LOST, now, shortcuts);
        return;
    }
    customer->station = station;
    customer->arrival = now;
    ledger->present.value++; /* its area is that of the line plus that of the servers */
    if (shortcuts.direct && station->free > 0) {
        run->simulation.events++;
        begin_service(run, station, customer, now, shortcuts);
        return;
    }
    customer->next = NULL;
    *(station->first ? &station->last->next : &station->first) = customer;
    station->last = customer;
    time_average_add(&ledger->waiting, now, 1);
    if (!shortcuts.direct)
        request_service(run, station, now);
}

ROUTINE void send(struct network_run *run, const struct route_state *route,
                  struct customer *customer, double now, struct shortcuts shortcuts) {
    struct station_state *station = route->only;
    if (route->stream) {
        const struct branch *branch = routing_draw(route);
        station = branch ? &run->stations[branch->station] : NULL;
    }
    if (station)
        enter(run, station, customer, now, shortcuts);
    else
        leave(run, customer, ACCOUNT_SERVED, now, shortcuts);
}

ROUTINE struct customer *create_customer(struct network_run *run, double now,
                                         struct shortcuts shortcuts) {
    if (__builtin_expect(!run->unused, 0))
        customers_replenish(run);
    struct customer *customer = run->unused;
    run->unused = customer->next;
    run->accounts[ACCOUNT_ARRIVED]++;
    if (!shortcuts.direct) {
        customer->number = (uint64_t)(int64_t)run->accounts[ACCOUNT_ARRIVED];
        customer->has_started = false;
    }
    if (!shortcuts.single && run->has_system) {
        customer->entry = now;
        run->system.counts[ACCOUNT_ARRIVED]++;
        time_average_add(&run->system.present, now, 1);
    }
    return customer;
}

ROUTINE bool draws_gaps(const struct source_state *source) {
    return source->gap.stream && !source->is_stepwise;
}

ROUTINE void arrival(struct network_run *run, struct source_state *source, double now,
                     struct shortcuts shortcuts) {
    struct event_hand *hand = shortcuts.arrival;
    if (--source->left > 0 && (hand || draws_gaps(source))) {
        double gap = shortcuts.single
                         ? stream_draw_ahead(source->gap.stream, &shortcuts.single->gap)
                         : stream_draw(source->gap.stream);
        if (__builtin_expect(!event_is_delay(gap) ||
                                 event_time_key(now + gap) >= event_time_key(source->closing_time),
                             0))
            sources_end(run, source, gap);
        else if (hand)
            event_hand_hold(hand, &run->events, now + gap, EVENT_ARRIVAL, hand->payload);
        else
            run_schedule(run, now + gap, EVENT_ARRIVAL, source);
    } else {
        sources_schedule_next(run, source);
    }
    struct customer *customer = create_customer(run, now, shortcuts);
    if (shortcuts.single)
        enter(run, run->stations, customer, now, shortcuts);
    else
        send(run, &source->route, customer, now, shortcuts);
}

ROUTINE void end_service(struct network_run *run, struct customer *customer, double now,
                         struct shortcuts shortcuts) {
    struct station_state *station = shortcuts.single ? run->stations : customer->station;
    struct ledger *ledger = &station->ledger;
    ledger->present.value--;
    tally_add(&ledger->response, now - customer->arrival);
    if (shortcuts.direct && station->first) {
        double end = draw_end(run, station, now, shortcuts);
        run->simulation.events++;
        time_average_set(&ledger->serving, now, ledger->serving.value);
        start_customer(run, station, take_first(station, now), now, end, shortcuts);
    } else {
        station->free++;
        time_average_add(&ledger->serving, now, -1);
        if (!shortcuts.direct)
            request_service(run, station, now);
    }
    if (shortcuts.single)
        leave(run, customer, ACCOUNT_SERVED, now, shortcuts);
    else
        send(run, &station->route, customer, now, shortcuts);
}

void routines_admit_initial(struct network_run *run, struct station_state *station) {
    enter(run, station, create_customer(run, 0, NO_SHORTCUTS), 0, NO_SHORTCUTS);
}

ROUTINE void run_plain_event(struct network_run *run, uint64_t payload, double now,
                             struct shortcuts shortcuts) {
    enum event_kind kind = payload & EVENT_KIND_MASK;
    if (kind == EVENT_END_SERVICE) {
        struct customer *customer = event_subject(payload);
        if (!shortcuts.direct)
            run_note_subject(run, customer);
        end_service(run, customer, now, shortcuts);
    } else if (kind == EVENT_ARRIVAL) {
        struct source_state *source = event_subject(payload);
        arrival(run, source, now, shortcuts);
    } else if (kind == EVENT_BEGIN_SERVICE) {
        struct station_state *station = event_subject(payload);
        station->is_requested = false;
        run_note_subject(run, station->first);
        begin_service(run, station, take_first(station, now), now, NO_SHORTCUTS);
        request_service(run, station, now);
    } else {
        run->open_sources--;
    }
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

/* Makes the held event the one that runs, and returns its time. */
ROUTINE double release(struct network_run *run, struct event_hand *hand) {
    run->payload = hand->payload;
    return run->simulation.now = event_hand_release(hand);
}

/* The next arrival of one source stays in hand, so the list is left with little but ends of
 * service. It stops short of the limit, since one turn may count several events. */
static __attribute__((noinline)) void run_directly(struct network_run *run, double time,
                                                   uint64_t event_limit) {
    struct simulation *simulation = &run->simulation;
    const uint64_t limit = event_time_key(time + 0.0);
    struct event_hand hand = EVENT_HAND_EMPTY;
    while (simulation->events + MOST_EVENTS_AT_ONCE <= event_limit) {
        const struct event *next = event_list_peek(&run->events);
        if (event_hand_precedes(&hand, next)) {
            if (hand.key >= limit)
                break;
            arrival(run, event_subject(hand.payload), release(run, &hand),
                    (struct shortcuts){.direct = true, .arrival = &hand});
            simulation->events++;
            continue;
        }
        double now = next->time;
        uint64_t payload = next->payload;
        if (event_time_key(now) >= limit)
            break;
        if (__builtin_expect((payload & EVENT_KIND_MASK) == EVENT_ARRIVAL, 0) &&
            event_hand_is_empty(&hand) && draws_gaps(event_subject(payload))) {
            event_hand_pick_up(&hand, &run->events);
            continue;
        }
        event_list_drop_next(&run->events);
        simulation->now = now;
        run->payload = payload;
        run_plain_event(run, payload, now, (struct shortcuts){.direct = true});
    }
    event_hand_put_down(&hand, &run->events);
}

/* A single server has two events pending at most, so both stay in hand while arrivals go on. In a
 * tie the end of service comes first, as it does on the list. */
static __attribute__((noinline)) void run_single_server(struct network_run *run, double time,
                                                        uint64_t event_limit) {
    struct simulation *simulation = &run->simulation;
    struct source_state *source = run->sources;
    const uint64_t limit = event_time_key(time + 0.0);
    struct stream *gaps = source->gap.stream, *services = run->stations->service.stream;
    struct single_server next = {EVENT_HAND_EMPTY, EVENT_HAND_EMPTY, stream_draw(gaps),
                                 services ? stream_draw(services) : 0};
    const struct shortcuts shortcuts = {true, &next.arrival, &next};
    while (event_list_count(&run->events)) {
        enum event_kind kind = event_list_peek(&run->events)->payload & EVENT_KIND_MASK;
        if (kind == EVENT_ARRIVAL)
            event_hand_pick_up(&next.arrival, &run->events);
        else if (kind == EVENT_END_SERVICE)
            event_hand_pick_up(&next.end, &run->events);
        else
            break;
    }
    for (; simulation->events + MOST_EVENTS_AT_ONCE <= event_limit &&
           !event_hand_is_empty(&next.arrival);
         simulation->events++) {
        if (next.arrival.key < next.end.key) {
            if (next.arrival.key >= limit)
                break;
            arrival(run, source, release(run, &next.arrival), shortcuts);
        } else {
            if (next.end.key >= limit)
                break;
            end_service(run, event_subject(next.end.payload), release(run, &next.end), shortcuts);
        }
    }
    event_hand_put_down(&next.arrival, &run->events);
    event_hand_put_down(&next.end, &run->events);
    stream_put_back(gaps);
    if (services)
        stream_put_back(services);
}

/* The next event that must be run by itself; false if none is due. */
static bool take_next(struct network_run *run, double time, uint64_t event_limit) {
    struct simulation *simulation = &run->simulation;
    const struct network *network = run->network;
    if (network->is_plain && !network->until && !event_list_has_immediate(&run->events)) {
        if (network->is_single_server && draws_gaps(run->sources))
            run_single_server(run, time, event_limit);
        run_directly(run, time, event_limit);
    }
    return simulation->events < event_limit &&
           event_list_take(&run->events, time, &simulation->now, &run->payload);
}

static enum halt advance(struct simulation *simulation, double time, uint64_t event_limit) {
    struct network_run *run = (struct network_run *)simulation;
    const struct network *network = run->network;
    while (take_next(run, time, event_limit)) {
        run->subject_number = 0;
        run->subject_station = NULL;
        if (network->is_plain) {
            run_plain_event(run, run->payload, simulation->now, NO_SHORTCUTS);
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
