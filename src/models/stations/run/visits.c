#include "models/stations/run/state.h"

/* A shared server is a place only if no other station is about to take it. */
static double idle_for(const struct station_state *station) {
    size_t idle = 0;
    for (size_t i = 0; i < station->crews.count; i++) {
        const struct crew_state *crew = station->crews.items[i].crew;
        idle += crew->ready == station->is_ready ? crew->idle : 0;
    }
    return (double)idle;
}

bool visits_is_full(const struct station_state *state) {
    const struct station *station = state->station;
    double batch = (double)station->batch_most;
    if (station->pool == NO_INDEX || isinf(station->waiting_room))
        return state->ledger.present.value >= state->places;
    if (state->team)
        return state->ledger.present.value >=
               (double)state->team->on_duty * batch + station->waiting_room;
    return state->ledger.waiting.value >= idle_for(state) * batch + station->waiting_room;
}

void visits_note_change(struct network_run *run, struct station_state *station) {
    if (station->lanes.count)
        choice_note_change(run, station);
    if (!station->first_blocked || station->is_opened)
        return;
    station->is_opened = true;
    station->next_opened = NULL;
    *(run->first_opened ? &run->last_opened->next_opened : &run->first_opened) = station;
    run->last_opened = station;
}

static void count_arrival(struct network_run *run, struct customer *customer,
                          struct station_state *station) {
    const struct visitor *visitor = network_visitor(station->station, customer->class_index);
    if (!visitor)
        failure_raise(
            run->setup.arena->failure, STATUS_MODEL,
            "the class \"%s\" has come to \"%s\", which has no service time for it; add one",
            run->network->description->classes[customer->class_index].name,
            station->description->name);
    customer->station = station;
    customer->visitor = &station->visitors[visitor - station->station->visitors];
    customer->work = customer->start = customer->end = NAN;
    customer->server = NULL;
    EACH_LEDGER (ledger, customer)
        ledger->counts[ACCOUNT_ARRIVED]++;
}

static void count_outcome(struct network_run *run, struct customer *customer,
                          enum account outcome) {
    EACH_LEDGER (ledger, customer)
        ledger->counts[outcome]++;
    if (run->setup.visits)
        visit_log_write(run, customer, outcome);
}

void visits_turn_away(struct network_run *run, struct customer *customer,
                      struct station_state *station, enum account outcome) {
    customer->arrival = run->simulation.now;
    count_arrival(run, customer, station);
    count_outcome(run, customer, outcome);
    customers_leave(run, customer, outcome);
}

static event_handle set_alarm(struct network_run *run, struct customer *customer, double delay,
                              enum event_kind kind) {
    return run_schedule_cancellable(run, fmax(customer->arrival + delay, run->simulation.now), kind,
                                    customer);
}

/* It keeps its time of arrival, so this is also how a customer comes from another line. */
void visits_move(struct network_run *run, struct customer *customer,
                 struct station_state *station) {
    const struct station *bound = station->station;
    count_arrival(run, customer, station);
    customer->ticket = run->tickets++;
    customer->priority = bound->priority ? run_routine(run, bound->priority, customer)
                                         : run->network->class_priorities[customer->class_index];
    if (!customer->patience && customer->visitor->patience.routine)
        customer->patience = set_alarm(
            run, customer, run_delay(run, &customer->visitor->patience, customer), EVENT_ABANDON);
    if (isfinite(bound->batch_timeout))
        customer->timeout = set_alarm(run, customer, bound->batch_timeout, EVENT_TIMEOUT);
    EACH_LEDGER (ledger, customer)
        time_average_add(&ledger->present, run->simulation.now, 1);
    line_add(run, customer, false);
    if (customer->choice)
        choice_add_mover(run, customer);
    service_request(run, station);
    visits_note_change(run, station);
}

void visits_arrive(struct network_run *run, struct customer *customer,
                   struct station_state *station, enum admission admission) {
    const struct routine *balk = station->station->balk;
    if (admission != ADMIT_AT_THE_START)
        customer->arrival = run->simulation.now;
    bool fits =
        admission != ADMIT_IF_POSSIBLE || !(station->first_blocked || visits_is_full(station));
    if (fits && admission <= ADMIT_HAVING_A_PLACE && balk && run_routine(run, balk, customer) != 0)
        visits_turn_away(run, customer, station, ACCOUNT_BALKED);
    else if (fits && customers_acquire(run, customer, station->description->acquire))
        visits_move(run, customer, station);
    else
        visits_turn_away(run, customer, station, ACCOUNT_LOST);
}

void visits_end(struct network_run *run, struct customer *customer, enum account outcome) {
    struct station_state *station = customer->station;
    double now = run->simulation.now;
    EACH_LEDGER (ledger, customer) {
        time_average_add(&ledger->present, now, -1);
        if (outcome == ACCOUNT_SERVED)
            tally_add(&ledger->response, now - customer->arrival);
    }
    count_outcome(run, customer, outcome);
    if (outcome != OUTCOME_JOCKEYED)
        customers_release(run, customer, station->description->release_after);
    if (customer->server && --customer->server->holders == 0)
        servers_release(run, customer->server);
    customer->server = NULL;
    customer->station = NULL;
    service_request(run, station);
    visits_note_change(run, station);
}

void visits_abandon(struct network_run *run, struct customer *customer) {
    run_note_subject(run, customer);
    line_remove(run, customer);
    visits_end(run, customer, ACCOUNT_ABANDONED);
    customers_leave(run, customer, ACCOUNT_ABANDONED);
}

void visits_time_out(struct network_run *run, struct customer *customer) {
    run_note_subject(run, customer);
    customer->timeout = 0;
    customer->is_overdue = true;
    customer->station->overdue++;
    service_request(run, customer->station);
}
