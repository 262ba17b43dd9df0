/* Routes, and where they can take each class. */
#include <math.h>
#include <string.h>

#include "lang/formula/syntax.h"
#include "models/stations/bind/binder.h"

enum {
    MOST_JOCKEY_GROUPS = 32
};

static void check_branch(struct binder *binder, const struct route *route,
                         const struct branch_description *branch) {
    const struct station_description *target = &binder->description->stations[branch->station];
    if (route->kind == ROUTE_FORK && target->blocks)
        place_refuse(binder->arena, &branch->place,
                     "a part of a fork holds no server, so it cannot wait for \"%s\"; remove that "
                     "station's \"when_full\": \"block\"",
                     target->name);
    if (route->jockey == 0)
        return;
    if (branch->set || branch->new_class != NO_INDEX || target->joins ||
        target->acquire != NO_INDEX)
        place_refuse(
            binder->arena, &branch->place,
            "\"jockey\" cannot go with a branch's \"class\" or \"set\", or with a station's "
            "\"join\" or \"acquire\"; put those at a station before");
    binder->network->stations[branch->station].may_jockey = true;
}

/* Branches whose conditions read the same share one, unless it is random. */
static void bind_condition(struct binder *binder, struct route *route, struct branch *branch,
                           const struct formula *condition, size_t station, struct names *groups) {
    if (route->kind != ROUTE_SHORTEST_QUEUE) {
        branch->condition = bind_routine(binder, condition, station, USE_VALUE);
        return;
    }
    const char *key = condition ? condition->text : "";
    if (condition && syntax_holds(condition->tree, SYNTAX_DRAW))
        key = text_format(binder->arena, "#%zu", groups->count);
    branch->group = names_add(groups, binder->arena, key);
    if (branch->group == route->group_count)
        route->group_conditions[route->group_count++] =
            bind_routine(binder, condition, station, USE_VALUE);
}

struct route bind_route(struct binder *binder, const struct route_description *description,
                        size_t station) {
    size_t count = description->branch_count;
    struct route route = {.description = description,
                          .kind = description->kind,
                          .branch_count = count,
                          .branches = ARENA_NEW(binder->arena, struct branch, count),
                          .group_conditions =
                              ARENA_NEW(binder->arena, const struct routine *, count),
                          .jockey = bind_count(binder, description->jockey, 0, 2, 1e9)};
    struct names groups = {0};
    double sum = 0;
    for (size_t i = 0; i < count; i++) {
        const struct branch_description *given = &description->branches[i];
        struct branch *branch = &route.branches[i];
        check_branch(binder, &route, given);
        branch->station = given->station;
        branch->new_class = given->new_class;
        branch->probability =
            bind_number(binder, given->probability, route.kind == ROUTE_DIRECT, 0, 1);
        sum += branch->probability;
        branch->cumulative = sum > 1 - 1e-12 ? 1 : sum;
        bind_condition(binder, &route, branch, given->condition, station, &groups);
        branch->set = bind_routine(binder, given->set, station, USE_STATEMENTS);
    }
    if (sum > 1 + 1e-9)
        place_refuse(binder->arena, &description->place,
                     "the probabilities add up to %.10g, which is over 1; lower them", sum);
    if (route.jockey > 0 && route.group_count > MOST_JOCKEY_GROUPS)
        place_refuse(binder->arena, &description->place,
                     "with \"jockey\" the branches may have %d different conditions; use fewer",
                     MOST_JOCKEY_GROUPS);
    if (route.jockey > 0 && route.group_count > binder->network->jockey_groups)
        binder->network->jockey_groups = route.group_count;
    return route;
}

/* What a condition comes to for a class: 1, 0, or 0.5 where it depends on more. */
static double truth_for(const struct syntax *node, const char *class_name) {
    if (node->kind == SYNTAX_UNARY && node->operation == OPERATION_NOT)
        return 1 - truth_for(node->first, class_name);
    if (node->kind == SYNTAX_AND || node->kind == SYNTAX_OR) {
        double truth = node->kind == SYNTAX_AND;
        SYNTAX_EACH (part, node)
            truth = (node->kind == SYNTAX_AND ? fmin : fmax)(truth, truth_for(part, class_name));
        return truth;
    }
    if (node->kind != SYNTAX_CHAIN || node->count != 2 || !class_name)
        return 0.5;
    const struct syntax *left = node->first, *right = left->next;
    const struct syntax *text = left->kind == SYNTAX_TEXT ? left : right;
    const struct syntax *name = text == left ? right : left;
    if (text->kind != SYNTAX_TEXT || name->kind != SYNTAX_NAME ||
        !text_same_keyword(name->name, "class"))
        return 0.5;
    return !strcmp(text->name, class_name) == (right->joint == OPERATION_EQUAL);
}

struct flow {
    struct binder *binder;
    bool *is_reached;    /* for each station and class */
    ARRAY(size_t) found; /* the same indexes, in the order of finding */
};

static void reach(struct flow *flow, size_t station, size_t class_index) {
    size_t pair = station * flow->binder->network->class_count + class_index;
    if (!flow->is_reached[pair])
        *ARRAY_PUSH(flow->binder->arena, &flow->found) = pair;
    flow->is_reached[pair] = true;
}

static void follow(struct flow *flow, const struct route *route, size_t class_index, bool is_held) {
    const struct network_description *description = flow->binder->description;
    for (size_t i = 0; i < route->branch_count; i++) {
        const struct branch_description *branch = &route->description->branches[i];
        double truth = branch->condition ? truth_for(branch->condition->tree,
                                                     description->classes[class_index].name)
                                         : 1;
        if (truth == 0)
            continue;
        flow->binder->network->stations[branch->station].gets_unheld |= !is_held;
        reach(flow, branch->station,
              branch->new_class == NO_INDEX ? class_index : branch->new_class);
        if (truth == 1 && route->kind == ROUTE_CONDITION)
            return;
    }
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
            if (target != s && network->stations[target].description->blocks) {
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

void bind_flows(struct binder *binder) {
    struct network *network = binder->network;
    size_t classes = network->class_count;
    struct flow flow = {
        binder, ARENA_NEW(binder->arena, bool, network->station_count *classes), {0}};
    bool *has_forked = ARENA_NEW(binder->arena, bool, classes);
    for (const struct source *source = network->sources;
         source < network->sources + network->source_count; source++) {
        for (size_t c = 0; c < classes; c++) {
            const struct formula **shares = source->description->class_shares;
            if (source->class_shares[c] == 0 && !(shares && shares[c]))
                continue;
            follow(&flow, &source->route, c, false);
            has_forked[c] |= source->route.kind == ROUTE_FORK;
        }
    }
    for (size_t s = 0; s < network->station_count; s++)
        reach_first_customers(&flow, s);
    for (size_t c = 0; c < classes; c++)
        if (has_forked[c])
            reach_joins(&flow, c);
    for (size_t next = 0; next < flow.found.count; next++) {
        struct station *station = &network->stations[flow.found.items[next] / classes];
        size_t c = flow.found.items[next] % classes;
        station->visitor_count++;
        follow(&flow, &station->route, c, true);
        if (station->route.kind == ROUTE_FORK && !has_forked[c])
            reach_joins(&flow, c);
        has_forked[c] |= station->route.kind == ROUTE_FORK;
    }
    for (size_t s = 0; s < network->station_count; s++) {
        struct station *station = &network->stations[s];
        struct visitor *visitor = ARENA_NEW(binder->arena, struct visitor, station->visitor_count);
        station->visitors = visitor;
        for (size_t c = 0; c < classes; c++)
            if (flow.is_reached[s * classes + c])
                visitor++->class_index = c;
    }
    find_circles(binder);
}

const struct visitor *network_visitor(const struct station *station, size_t class_index) {
    const struct visitor *visitor = station->visitors;
    for (size_t length = station->visitor_count; length > 1; length -= length / 2)
        if (visitor[length / 2].class_index <= class_index)
            visitor += length / 2;
    return station->visitor_count && visitor->class_index == class_index ? visitor : NULL;
}
