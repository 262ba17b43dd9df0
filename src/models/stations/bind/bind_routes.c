/* The branches of routes. */
#include <math.h>
#include <string.h>

#include "lang/formula/syntax.h"
#include "models/stations/bind/binder.h"

enum {
    MOST_JOCKEY_GROUPS = 32
};

double bind_truth_for(const struct syntax *node, const char *class_name, bool in_order) {
    if (node->kind == SYNTAX_UNARY && node->operation == OPERATION_NOT)
        return 1 - bind_truth_for(node->first, class_name, in_order);
    if (node->kind == SYNTAX_AND || node->kind == SYNTAX_OR) {
        double truth = node->kind == SYNTAX_AND;
        SYNTAX_EACH (part, node)
            if (!in_order || truth != 0.5)
                truth = (node->kind == SYNTAX_AND ? fmin : fmax)(
                    truth, bind_truth_for(part, class_name, in_order));
        return truth;
    }
    if (node->kind != SYNTAX_CHAIN || node->count != 2 || !class_name)
        return 0.5;
    const struct syntax *left = node->first, *right = left->next;
    const struct syntax *text = left->kind == SYNTAX_TEXT ? left : right;
    const struct syntax *name = text == left ? right : left;
    if (text->kind != SYNTAX_TEXT || name->kind != SYNTAX_NAME ||
        !text_same_keyword(name->name, "class") ||
        (right->joint != OPERATION_EQUAL && right->joint != OPERATION_UNEQUAL))
        return 0.5;
    return !strcmp(text->name, class_name) == (right->joint == OPERATION_EQUAL);
}

static void decide_by_class(const struct binder *binder, struct branch *branch,
                            const struct formula *condition) {
    for (size_t c = 0; condition && c < binder->classes.count && c < 64; c++) {
        double truth = bind_truth_for(condition->tree, binder->classes.items[c], true);
        branch->decided_for |= (uint64_t)(truth != 0.5) << c;
        branch->fails_for |= (uint64_t)(truth == 0) << c;
    }
}

static void check_branch(struct binder *binder, const struct route *route,
                         const struct branch_description *branch) {
    if (branch->station == NO_INDEX)
        return;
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
        decide_by_class(binder, branch, condition);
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

static uint32_t station_for(const struct route *route, size_t class_index) {
    for (size_t i = 0; i < route->branch_count; i++) {
        const struct branch *branch = &route->branches[i];
        if (branch->fails_for >> class_index & 1)
            continue;
        bool is_sure = (route->kind == ROUTE_DIRECT || route->kind == ROUTE_CONDITION) &&
                       (!branch->condition || (branch->decided_for >> class_index & 1));
        bool only_moves =
            !branch->set && branch->new_class == NO_INDEX && branch->station != NO_INDEX;
        return is_sure && only_moves ? (uint32_t)branch->station : UNDECIDED;
    }
    return UNDECIDED;
}

static void tabulate_by_class(const struct binder *binder, struct route *route) {
    size_t count = binder->classes.count;
    if (route->is_simple || !count || count > 64)
        return;
    route->station_for = ARENA_NEW(binder->arena, uint32_t, count);
    for (size_t c = 0; c < count; c++)
        route->station_for[c] = station_for(route_for(route, c), c);
}

static void bind_by_class(struct binder *binder, struct route *route, size_t station) {
    size_t count = 0;
    route->by_class = ARENA_NEW(binder->arena, struct route, binder->network->class_count);
    for (size_t c = 0; c < binder->network->class_count; c++) {
        route->by_class[c] = bind_route(binder, &route->description->by_class[c], station);
        for (size_t i = 0; i < route->by_class[c].branch_count; i++)
            route->branches[count++] = route->by_class[c].branches[i];
    }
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
                          .is_simple = description->kind <= ROUTE_PROBABILITY};
    if (route.kind == ROUTE_BY_CLASS) {
        bind_by_class(binder, &route, station);
        tabulate_by_class(binder, &route);
        return route;
    }
    if (description->jockey)
        route.jockey = fmin(bind_limit(binder, description->jockey, 2, 1e9), 1e9);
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
        route.is_simple &=
            !branch->set && branch->new_class == NO_INDEX && branch->station != NO_INDEX;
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
    binder->network->jockey_routes += route.jockey > 0;
    tabulate_by_class(binder, &route);
    return route;
}
