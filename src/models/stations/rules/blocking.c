/* Customers who stay on their servers until the next station has a place. */
#include "models/stations/rules/routines.h"

static void count_blocked(const struct network_run *run, const struct customer *customer,
                          int64_t change) {
    time_average_add(&customer->visitor->ledger.blocked, run->simulation.now, (double)change);
    customer->station->held_count += change;
}

static void unblock(struct network_run *run, struct customer *customer) {
    ring_remove(&customer->link);
    ring_remove(&customer->held);
    count_blocked(run, customer, -1);
    if (customer->server)
        customer->server->blocker = NULL;
    else
        customer->station->blocked_servers--;
}

/* A pool's server is a place while it is idle, as this one would be once the customer had left. */
static bool brings_its_place(const struct customer *customer, const struct station_state *target) {
    const struct server *server = customer->server;
    return USES(target, FEATURE_POOL) && crews_include(target, server) && server->holders == 1 &&
           !server->is_down && server->team->on_duty <= server->team->wanted;
}

/* The server is kept from all other stations until it has turned to the target. */
static void move_with_server(struct network_run *run, struct customer *customer,
                             struct station_state *target) {
    struct server *server = customer->server;
    server->is_kept = true;
    target->kept_servers++;
    run_schedule_beginning(run, EVENT_BEGIN_BY_SERVER, server);
    count_departure(run, customer->station, customer, run->simulation.now);
    customer->server = NULL;
    servers_release(run, server);
    visits_note_change(run, customer->station);
    server->station = target;
    visits_enter(run, customer, target, ADMIT_AT_ONCE);
}

void blocking_reconsider(struct network_run *run, struct server *server) {
    struct customer *customer = server->blocker;
    if (!customer || !brings_its_place(customer, customer->blocked_by))
        return;
    unblock(run, customer);
    move_with_server(run, customer, customer->blocked_by);
}

void blocking_note_server(struct network_run *run, struct station_state *station,
                          struct server *server) {
    station->blocked_servers++;
    if (server)
        server->is_blocked = true;
    if (server && server->team && server->team->crew)
        server->team->crew->blocked++;
    if (station->station->may_deadlock)
        deadlock_check(run, station);
}

void blocking_hold(struct network_run *run, struct customer *customer,
                   struct station_state *target) {
    struct station_state *station = customer->station;
    if (USES(target, FEATURE_BALK) && run_routine(run, target->station->balk, customer) != 0) {
        visits_depart(run, customer);
        visits_turn_away(run, customer, target, ACCOUNT_BALKED);
        return;
    }
    if (brings_its_place(customer, target)) {
        move_with_server(run, customer, target);
        return;
    }
    count_blocked(run, customer, 1);
    customer->blocked_by = target;
    ring_insert_before(&target->blocked, &customer->link);
    ring_insert_before(station->held.next, &customer->held);
    if (customer->server)
        customer->server->blocker = customer;
    if (!USES(station, FEATURE_BATCH))
        blocking_note_server(run, station, customer->server);
}

/* The last of a batch holds its server alone. */
static void reconsider_last(struct network_run *run, struct server *server) {
    const struct ring *link = server->station->held.next;
    while (customer_held_by(link)->server != server)
        link = link->next;
    server->blocker = customer_held_by(link);
    blocking_reconsider(run, server);
}

/* A server that was in overtime may go along with its customer once another has gone home. */
static void let_in_with_servers(struct network_run *run, struct station_state *station) {
    for (const struct ring *link = station->blocked.next; link != &station->blocked;) {
        struct customer *customer = customer_of(link);
        link = link->next;
        if (!brings_its_place(customer, station))
            continue;
        unblock(run, customer);
        move_with_server(run, customer, station);
        link = station->blocked.next;
    }
}

static void let_in(struct network_run *run, struct station_state *station) {
    double now = run->simulation.now;
    if (USES(station, FEATURE_POOL) && station->lost_overtime) {
        station->lost_overtime = false;
        let_in_with_servers(run, station);
    }
    while (!ring_is_empty(&station->blocked) && !is_full(station)) {
        struct customer *customer = customer_of(station->blocked.next);
        struct server *server = customer->server;
        unblock(run, customer);
        depart(run, customer->station, customer, now);
        bool is_last = server && server->holders == 1 && server->is_blocked;
        enter(run, station, customer, ADMIT_AT_ONCE, now);
        if (is_last && server->team)
            reconsider_last(run, server);
    }
}

/* Nobody changes lines while a service is about to begin, since it might be their own. */
void blocking_settle(struct network_run *run) {
    do {
        while (run->first_opened) {
            struct station_state *station = run->first_opened;
            let_in(run, station);
            run->first_opened = station->next_opened;
            station->is_opened = false;
        }
    } while (run->unbalanced && !event_list_has_immediate(&run->events) && choice_rebalance(run));
}
