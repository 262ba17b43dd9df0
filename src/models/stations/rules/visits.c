/* The routines' steps for the other rules to call, and the visits that end without service. */
#include "models/stations/rules/routines.h"

void visits_enter(struct network_run *run, struct customer *customer, struct station_state *station,
                  enum admission admission) {
    go_to(run, station, customer, admission, run->simulation.now);
}

void visits_move(struct network_run *run, struct customer *customer,
                 struct station_state *station) {
    join(run, station, customer, run->simulation.now);
}

void visits_depart(struct network_run *run, struct customer *customer) {
    depart(run, customer->station, customer, run->simulation.now);
}

void visits_note_change(struct network_run *run, struct station_state *station) {
    note_change(run, station);
}

void visits_fail_class(const struct network_run *run, const struct customer *customer,
                       const struct station_state *station) {
    failure_raise(run->setup.arena->failure, STATUS_MODEL,
                  "the class \"%s\" has come to \"%s\", which has no service time for it; add one",
                  run->network->description->classes[customer->class_index].name,
                  station->description->name);
}

void visits_turn_away(struct network_run *run, struct customer *customer,
                      struct station_state *station, enum account outcome) {
    customer->arrival = run->simulation.now;
    count_arrival(run, station, customer);
    customer->visitor->ledger.counts[outcome]++;
    if (USES(station, FEATURE_VISIT_LOG))
        visit_log_write(run, customer, outcome);
    if (USES(station, FEATURE_ROUTES))
        routing_divert(run, customer, station, outcome);
    else
        leave(run, customer, outcome, run->simulation.now);
}

void visits_end(struct network_run *run, struct customer *customer, enum account outcome) {
    struct station_state *station = customer->station;
    customer->visitor->ledger.counts[outcome]++;
    vacate(run, station, customer, outcome);
    struct server *server = customer->server;
    customer->server = NULL;
    if (server && --server->holders == 0)
        servers_release(run, server);
    if (server || USES(station, FEATURE_DEFERS | FEATURE_POOL))
        service_request(run, station);
    note_change(run, station);
}

void visits_abandon(struct network_run *run, struct customer *customer) {
    struct station_state *station = customer->station;
    run_note_subject(run, customer);
    ledger_move(&customer->visitor->ledger, run->simulation.now, -1, 0);
    line_remove(run, station, customer);
    customer->patience = 0;
    visits_end(run, customer, ACCOUNT_ABANDONED);
    routing_divert(run, customer, station, ACCOUNT_ABANDONED);
}

void visits_time_out(struct network_run *run, struct customer *customer) {
    run_note_subject(run, customer);
    customer->timeout = 0;
    customer->is_overdue = true;
    customer->station->overdue++;
    service_request(run, customer->station);
}
