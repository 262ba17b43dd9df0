/* The forms of `to`. */
#include "input/network/network.h"

static const char *const BRANCH_KEYS[] = {"station", "probability", "if", "class", "set", NULL};
static const char *const RULE_KEYS[] = {"shortest_queue", "round_robin", "fork",
                                        "jockey",         "ties",        NULL};
static const char *const TIES[] = {"first", "random", NULL};

/* In the order of RULE_KEYS. */
static const enum route_kind RULES[] = {ROUTE_SHORTEST_QUEUE, ROUTE_ROUND_ROBIN, ROUTE_FORK};

static void read_branch(const struct network_reader *context, cJSON *value,
                        struct route_description *route) {
    const struct reader *reader = context->reader;
    struct branch_description *branch = &route->branches[route->branch_count++];
    const cJSON *name = value;
    if (cJSON_IsObject(value))
        name = reader_required(reader, reader_object(reader, value, BRANCH_KEYS), "station",
                               "\"desk\"");
    branch->place = reader_place(reader, value);
    branch->station = reader_reference(reader, name, &context->stations, "station");
    branch->new_class = network_class(context, json_member(value, "class"));

    /* Streams follow the station's name, so that they stay put when branches are reordered. */
    size_t repeats = context->times_listed[branch->station]++;
    if (!cJSON_IsObject(value))
        return;
    const char *key = text_format(context->arena, "%s/%s/%zu", route->stream_key,
                                  context->stations.items[branch->station], repeats);
    branch->probability = network_formula(context, value, "probability");
    branch->condition = reader_expression(reader, json_member(value, "if"),
                                          text_format(context->arena, "%s/if", key));
    branch->set = reader_statements(reader, json_member(value, "set"),
                                    text_format(context->arena, "%s/set", key));
}

static void read_branches(const struct network_reader *context, cJSON *value,
                          struct route_description *route) {
    bool is_list = cJSON_IsArray(value);
    route->branches =
        ARENA_NEW(context->arena, struct branch_description, is_list ? json_count(value) : 1);
    if (is_list) {
        JSON_EACH (item, value) {
            read_branch(context, item, route);
        }
    } else {
        read_branch(context, value, route);
    }
    for (size_t i = 0; i < route->branch_count; i++)
        context->times_listed[route->branches[i].station] = 0;
}

static void check_by_probability(const struct network_reader *context,
                                 const struct branch_description *branch) {
    if (branch->condition)
        place_refuse(context->arena, &branch->condition->place,
                     "a list routes by \"probability\" or by \"if\", not both; put the chance in "
                     "a condition, as in \"if\": \"bernoulli(0.3)\"");
    if (!branch->probability)
        place_refuse(context->arena, &branch->place,
                     "the branch to \"%s\" has no \"probability\", though another has; give each "
                     "one its own, and the rest of the customers leave",
                     context->stations.items[branch->station]);
}

static enum route_kind kind_of_list(const struct network_reader *context,
                                    const struct route_description *route) {
    const struct branch_description *branches = route->branches;
    size_t count = route->branch_count;
    bool by_probability = false;
    for (size_t i = 0; i < count; i++)
        by_probability = by_probability || branches[i].probability;
    for (size_t i = 0; i < count; i++) {
        if (by_probability)
            check_by_probability(context, &branches[i]);
        else if (!branches[i].condition && i + 1 < count)
            place_refuse(context->arena, &branches[i].place,
                         "everybody goes to \"%s\", so the branches after it are never taken; give "
                         "it a \"probability\" or an \"if\", or write {\"shortest_queue\": [...]}, "
                         "{\"round_robin\": [...]} or {\"fork\": [...]}",
                         context->stations.items[branches[i].station]);
    }
    if (!count)
        return ROUTE_LEAVE;
    if (by_probability)
        return ROUTE_PROBABILITY;
    return branches[0].condition ? ROUTE_CONDITION : ROUTE_DIRECT;
}

static void read_rule(const struct network_reader *context, cJSON *object,
                      struct route_description *route) {
    const struct reader *reader = context->reader;
    reader_object(reader, object, RULE_KEYS);
    cJSON *list = NULL;
    for (size_t i = 0; i < COUNT_OF(RULES); i++) {
        if (!json_member(object, RULE_KEYS[i]))
            continue;
        if (list)
            reader_exclude(reader, object, json_key(list), RULE_KEYS[i], NULL);
        list = reader_list(reader, json_member(object, RULE_KEYS[i]));
        route->kind = RULES[i];
    }
    if (!list || !json_count(list))
        reader_refuse(reader, list ? list : object,
                      "no station is named; write \"to\": \"desk\", or list stations under "
                      "\"shortest_queue\", \"round_robin\" or \"fork\"");
    read_branches(context, list, route);
    JSON_EACH (item, list) {
        network_forbid(context, item, "probability", "belongs in a plain list; remove it");
        if (route->kind != ROUTE_SHORTEST_QUEUE)
            network_forbid(context, item, "if",
                           "belongs in a plain list or under \"shortest_queue\"; remove it");
    }
    if (route->kind != ROUTE_SHORTEST_QUEUE) {
        network_forbid(context, object, "jockey", "goes only with \"shortest_queue\"; remove it");
        network_forbid(context, object, "ties", "goes only with \"shortest_queue\"; remove it");
    }
    route->jockey = network_formula(context, object, "jockey");
    route->random_ties = reader_keyword(reader, json_member(object, "ties"), TIES, 0) == 1;
}

static bool is_branch(const cJSON *object) {
    for (const char *const *key = BRANCH_KEYS; *key; key++)
        if (reader_peek(object, *key))
            return true;
    return false;
}

struct route_description network_read_route(const struct network_reader *context, cJSON *value,
                                            const char *owner_key) {
    struct route_description route = {.kind = ROUTE_LEAVE};
    if (!value)
        return route;
    route.place = reader_place(context->reader, value);
    route.stream_key = text_format(context->arena, "%s/to", owner_key);
    if (cJSON_IsObject(value) && !is_branch(value)) {
        read_rule(context, value, &route);
    } else {
        read_branches(context, value, &route);
        route.kind = kind_of_list(context, &route);
    }
    return route;
}
