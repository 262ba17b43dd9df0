/* Where a customer goes next, and blocking when it cannot. */
#include "models/stations/run/state.h"

static const struct branch *choose_branch(struct network_run *run, struct customer *customer,
                                          struct route_state *state) {
    const struct route *route = state->route;
    switch (route->kind) {
    case ROUTE_DIRECT:
        return route->branches;
    case ROUTE_PROBABILITY:
        return routing_draw(state);
    case ROUTE_CONDITION:
        for (const struct branch *branch = route->branches;
             branch < route->branches + route->branch_count; branch++)
            if (!branch->condition || run_routine(run, branch->condition, customer) != 0)
                return branch;
        return NULL;
    case ROUTE_SHORTEST_QUEUE:
        return choice_make(run, state, customer);
    case ROUTE_ROUND_ROBIN:
        return &route->branches[state->turn++ % route->branch_count];
    default:
        return NULL;
    }
}

static void depart(struct network_run *run, struct customer *customer) {
    if (customer->station)
        visits_end(run, customer, ACCOUNT_SERVED);
}

static void count_blocked(const struct network_run *run, const struct customer *customer,
                          double change) {
    EACH_LEDGER (ledger, customer)
        time_average_add(&ledger->blocked, run->simulation.now, change);
}

static void block(struct network_run *run, struct customer *customer,
                  struct station_state *target) {
    struct station_state *station = customer->station;
    count_blocked(run, customer, 1);
    customer->blocked_by = target;
    customer->next = customer->previous_held = NULL;
    *(target->first_blocked ? &target->last_blocked->next : &target->first_blocked) = customer;
    target->last_blocked = customer;
    customer->next_held = station->held;
    if (station->held)
        station->held->previous_held = customer;
    station->held = customer;
}

static void unblock_first(struct network_run *run, struct station_state *target) {
    struct customer *customer = target->first_blocked;
    target->first_blocked = customer->next;
    *(customer->previous_held ? &customer->previous_held->next_held : &customer->station->held) =
        customer->next_held;
    if (customer->next_held)
        customer->next_held->previous_held = customer->previous_held;
    count_blocked(run, customer, -1);
    depart(run, customer);
    visits_arrive(run, customer, target, ADMIT_AT_ONCE);
}

static void take_branch(struct network_run *run, struct customer *customer,
                        const struct branch *branch) {
    struct station_state *target = &run->stations[branch->station], *from = customer->station;
    const struct routine *balk = target->station->balk;
    if (branch->new_class != NO_INDEX)
        customers_change_class(run, customer, branch->new_class);
    if (branch->set)
        run_routine(run, branch->set, customer);
    bool holds = from && target->description->blocks;
    bool must_wait = holds && from != target && (target->first_blocked || visits_is_full(target));
    if (must_wait && (!balk || run_routine(run, balk, customer) == 0)) {
        block(run, customer, target);
        return;
    }
    depart(run, customer);
    if (must_wait)
        visits_turn_away(run, customer, target, ACCOUNT_BALKED);
    else if (target->description->joins && customer->parent)
        customers_join(run, customer, target);
    else
        visits_arrive(run, customer, target, holds ? ADMIT_HAVING_A_PLACE : ADMIT_IF_POSSIBLE);
}

static void fork_parts(struct network_run *run, struct customer *parent,
                       const struct route *route) {
    depart(run, parent);
    parent->parts = route->branch_count;
    parent->fate = ACCOUNT_SERVED;
    for (size_t i = 0; i < route->branch_count; i++)
        take_branch(run, customers_split(run, parent), &route->branches[i]);
}

void routing_send(struct network_run *run, struct customer *customer, struct route_state *state) {
    if (state->route->kind == ROUTE_FORK) {
        fork_parts(run, customer, state->route);
        return;
    }
    const struct branch *branch = choose_branch(run, customer, state);
    if (branch) {
        take_branch(run, customer, branch);
    } else {
        depart(run, customer);
        customers_leave(run, customer, ACCOUNT_SERVED);
    }
}

/* Nobody changes lines while a service is about to begin, since it might be their own. */
void routing_settle(struct network_run *run) {
    do {
        while (run->first_opened) {
            struct station_state *station = run->first_opened;
            while (station->first_blocked && !visits_is_full(station))
                unblock_first(run, station);
            run->first_opened = station->next_opened;
            station->is_opened = false;
        }
    } while (!event_list_has_immediate(&run->events) && choice_rebalance(run));
}
