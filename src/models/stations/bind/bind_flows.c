/* Where the routes can take each class, and who can block whom. */
#include "lang/formula/syntax.h"
#include "models/stations/bind/binder.h"

struct flow {
    struct binder *binder;
    bool *is_reached;    /* for each station and class */
    bool *has_forked;    /* for each class */
    ARRAY(size_t) found; /* indexes into `is_reached`, in the order of finding */
};

static void reach(struct flow *flow, size_t station, size_t class_index) {
    size_t pair = station * flow->binder->network->class_count + class_index;
    if (!flow->is_reached[pair])
        *ARRAY_PUSH(flow->binder->arena, &flow->found) = pair;
    flow->is_reached[pair] = true;
}

/* A customer leaves a join in the class that it had at the fork, whatever its parts became. */
static void reach_joins(struct flow *flow, size_t class_index) {
    const struct network_description *description = flow->binder->description;
    for (size_t s = 0; s < description->station_count; s++) {
        const struct station_description *station = &description->stations[s];
        if (station->joins && (station->service || station->class_services[class_index]))
            reach(flow, s, class_index);
    }
}

static void follow(struct flow *flow, const struct route *route, size_t class_index, bool is_held) {
    const char *class_name = flow->binder->description->classes[class_index].name;
    route = route_for(route, class_index);
    bool is_sure = route->kind == ROUTE_PROBABILITY &&
                   route->branches[route->branch_count - 1].cumulative == 1;
    bool *has_way_out = &flow->binder->network->has_way_out;
    for (size_t i = 0; i < route->branch_count; i++) {
        const struct branch_description *branch = &route->description->branches[i];
        double truth =
            branch->condition ? bind_truth_for(branch->condition->tree, class_name, false) : 1;
        if (truth != 0 && branch->station != NO_INDEX) {
            flow->binder->network->stations[branch->station].gets_unheld |= !is_held;
            reach(flow, branch->station,
                  branch->new_class == NO_INDEX ? class_index : branch->new_class);
        }
        *has_way_out |= truth != 0 && branch->station == NO_INDEX;
        is_sure |= truth == 1 && route->kind != ROUTE_PROBABILITY;
        if (truth == 1 && route->kind == ROUTE_CONDITION)
            return;
    }
    *has_way_out |= !is_sure;
    if (route->kind == ROUTE_FORK && !flow->has_forked[class_index]) {
        flow->has_forked[class_index] = true;
        reach_joins(flow, class_index);
    }
}

/* `source` is NULL for a station's route. */
static void count_inflows(struct network *network, const struct route *route,
                          const struct source *source) {
    bool is_sole = source && route->kind == ROUTE_DIRECT && !source->arrivals.batch_size;
    for (size_t i = 0; i < route->branch_count; i++) {
        if (route->branches[i].station == NO_INDEX)
            continue;
        struct station *target = &network->stations[route->branches[i].station];
        target->only_source = is_sole && !target->inflows ? source : NULL;
        target->inflows++;
        target->follows_a_station |= !source;
    }
}

static void reach_first_customers(struct flow *flow, size_t index) {
    const struct station_description *station = &flow->binder->description->stations[index];
    if (station->initial_customers)
        reach(flow, index, 0);
    for (size_t c = 0; station->class_initial_customers && c < flow->binder->network->class_count;
         c++)
        if (station->class_initial_customers[c])
            reach(flow, index, c);
    for (size_t row = 0; station->backlog && row < station->backlog->row_count; row++)
        reach(flow, index, station->backlog->classes ? station->backlog->classes[row] : 0);
}

/* Peels off the stations whose blocked customers cannot be waiting for a circle of others. */
static void find_circles(const struct binder *binder) {
    struct network *network = binder->network;
    size_t *waits_for = ARENA_NEW(binder->arena, size_t, network->station_count);
    ARRAY(size_t) *feeders = arena_allocate(binder->arena, network->station_count, sizeof *feeders);
    ARRAY(size_t) safe = {0};
    for (size_t s = 0; s < network->station_count; s++) {
        const struct route *route = &network->stations[s].route;
        for (size_t i = 0; i < route->branch_count; i++) {
            size_t target = route->branches[i].station;
            if (target != s && target != NO_INDEX &&
                network->stations[target].description->blocks) {
                network->stations[s].may_be_blocked = true;
                waits_for[s]++;
                *ARRAY_PUSH(binder->arena, &feeders[target]) = s;
            }
        }
        if (!waits_for[s])
            *ARRAY_PUSH(binder->arena, &safe) = s;
    }
    for (size_t next = 0; next < safe.count; next++) {
        for (size_t i = 0; i < feeders[safe.items[next]].count; i++) {
            size_t feeder = feeders[safe.items[next]].items[i];
            if (--waits_for[feeder] == 0)
                *ARRAY_PUSH(binder->arena, &safe) = feeder;
        }
    }
    for (size_t s = 0; s < network->station_count; s++)
        network->stations[s].may_deadlock = waits_for[s] || binder->description->pool_count;
}

static void list_visitors(const struct flow *flow, size_t index) {
    const struct binder *binder = flow->binder;
    struct station *station = &binder->network->stations[index];
    size_t classes = binder->network->class_count;
    uint32_t count = 0;
    station->visitors = ARENA_NEW(binder->arena, struct visitor, station->visitor_count);
    station->visitor_of = ARENA_NEW(binder->arena, uint32_t, classes);
    for (size_t c = 0; c < classes; c++) {
        bool comes = flow->is_reached[index * classes + c];
        station->visitor_of[c] = comes ? count : NO_VISITOR;
        if (comes)
            station->visitors[count++].class_index = c;
    }
}

void bind_flows(struct binder *binder) {
    struct network *network = binder->network;
    size_t classes = network->class_count, pairs = network->station_count * classes;
    struct flow flow = {binder,
                        ARENA_NEW(binder->arena, bool, pairs),
                        ARENA_NEW(binder->arena, bool, classes),
                        {0}};
    for (const struct source *source = network->sources;
         source < network->sources + network->source_count; source++) {
        const struct formula **shares = source->description->class_shares;
        for (size_t c = 0; c < classes; c++)
            if (source->class_shares[c] != 0 || (shares && shares[c]))
                follow(&flow, &source->route, c, false);
        count_inflows(network, &source->route, source);
    }
    for (size_t s = 0; s < network->station_count; s++) {
        reach_first_customers(&flow, s);
        count_inflows(network, &network->stations[s].route, NULL);
        count_inflows(network, &network->stations[s].on_abandon, NULL);
        count_inflows(network, &network->stations[s].on_loss, NULL);
    }
    for (size_t next = 0; next < flow.found.count; next++) {
        struct station *station = &network->stations[flow.found.items[next] / classes];
        size_t c = flow.found.items[next] % classes;
        station->visitor_count++;
        follow(&flow, &station->route, c, true);
        if (station->on_abandon.branch_count)
            follow(&flow, &station->on_abandon, c, false);
        if (station->on_loss.branch_count)
            follow(&flow, &station->on_loss, c, false);
    }
    for (size_t s = 0; s < network->station_count; s++)
        list_visitors(&flow, s);
    find_circles(binder);
}
