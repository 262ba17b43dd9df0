/* The names that a network's formulas can read. */
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "models/stations/bind/binder.h"

struct network_scope {
    struct scope scope;
    struct binder *binder;
    size_t station;
    unsigned use;
};

/* In the order of enum probe_kind. */
static const char *const STATION_VALUES[] = {"queue_length", "in_system", "busy",    "blocked",
                                             "servers",      "arrived",   "started", "departed"};
static const char *const CUSTOMER_VALUES[] = {"class", "arrival_time", "entry_time", "batch_size"};
/* In the order of enum account. */
static const char *const SYSTEM_VALUES[] = {"arrived",   "departed", "lost",     "balked",
                                            "abandoned", "scrapped", "in_system"};

static size_t position_of(const char *name, const char *const *names, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (text_same_keyword(name, names[i]))
            return i;
    return NO_INDEX;
}

static size_t find_prefix(const struct binder *binder, const struct names *names, const char *name,
                          const char *dot) {
    return names_find(names, arena_substring(binder->arena, name, (size_t)(dot - name)));
}

/* X or CLASS.X */
static bool find_at_station(const struct binder *binder, size_t station, const char *name,
                            struct probe *probe) {
    const char *dot = strrchr(name, '.');
    size_t kind = position_of(dot ? dot + 1 : name, STATION_VALUES, COUNT_OF(STATION_VALUES));
    size_t class_index = dot ? find_prefix(binder, &binder->classes, name, dot) : NO_INDEX;
    if (kind == NO_INDEX || (dot && (class_index == NAME_ABSENT || kind == PROBE_SERVERS)))
        return false;
    *probe = (struct probe){(enum probe_kind)kind, station, class_index};
    return true;
}

static bool find_in_system(const char *name, struct probe *probe) {
    size_t account = position_of(name, SYSTEM_VALUES, COUNT_OF(SYSTEM_VALUES));
    *probe = (struct probe){account == NO_INDEX ? PROBE_SYSTEM_STARTED : PROBE_ACCOUNT, account, 0};
    return account != NO_INDEX || text_same_keyword(name, "started");
}

static bool find_probe(const struct network_scope *own, const char *name, struct probe *probe) {
    const struct binder *binder = own->binder;
    if ((own->use & USE_UNTIL) && text_same_keyword(name, "empty")) {
        probe->kind = PROBE_EMPTY;
        return true;
    }
    if (((own->use & USE_UNTIL) && find_in_system(name, probe)) ||
        (!strncmp(name, "system.", 7) && find_in_system(name + 7, probe)))
        return true;
    size_t position = position_of(name, CUSTOMER_VALUES, COUNT_OF(CUSTOMER_VALUES));
    if (position != NO_INDEX && !own->scope.no_customer) {
        probe->kind = (enum probe_kind)(PROBE_CLASS + position);
        return true;
    }
    for (const char *dot = strchr(name, '.'); dot; dot = strchr(dot + 1, '.')) {
        size_t station = find_prefix(binder, &binder->stations, name, dot);
        if (station != NAME_ABSENT && find_at_station(binder, station, dot + 1, probe))
            return true;
        *probe =
            (struct probe){PROBE_IN_USE, find_prefix(binder, &binder->resources, name, dot), 0};
        if (probe->index != NAME_ABSENT && text_same_keyword(dot + 1, "in_use"))
            return true;
    }
    return own->station != NO_INDEX && find_at_station(binder, own->station, name, probe);
}

static size_t find_value(const struct scope *scope, const char *name) {
    const struct network_scope *own = (const struct network_scope *)scope;
    struct network *network = own->binder->network;
    struct probe probe = {0};
    if (!find_probe(own, name, &probe))
        return NAME_ABSENT;
    *ARRAY_PUSH(own->binder->arena, &network->probes) = probe;
    return network->probes.count - 1;
}

static void list_values(const struct scope *scope, struct names *names) {
    const struct network_scope *own = (const struct network_scope *)scope;
    const struct binder *binder = own->binder;
    struct arena *arena = binder->arena;
    for (size_t i = 0; (own->use & USE_UNTIL) && i < COUNT_OF(SYSTEM_VALUES) + 2; i++)
        names_add(names, arena, i >= 2 ? SYSTEM_VALUES[i - 2] : i ? "started" : "empty");
    for (size_t i = 0; !scope->no_customer && i < COUNT_OF(CUSTOMER_VALUES); i++)
        names_add(names, arena, CUSTOMER_VALUES[i]);
    for (size_t i = 0; own->station != NO_INDEX && i < COUNT_OF(STATION_VALUES); i++)
        names_add(names, arena, STATION_VALUES[i]);
    for (size_t s = 0; !binder->description->is_queue && s < binder->stations.count; s++)
        for (size_t i = 0; i < COUNT_OF(STATION_VALUES); i++)
            names_add(names, arena,
                      text_format(arena, "%s.%s", binder->stations.items[s], STATION_VALUES[i]));
    for (size_t i = 0; i < binder->resources.count; i++)
        names_add(names, arena, text_format(arena, "%s.in_use", binder->resources.items[i]));
}

const struct routine *bind_routine(struct binder *binder, const struct formula *formula,
                                   size_t station, unsigned use) {
    if (!formula)
        return NULL;
    struct network_scope own = {
        {&binder->attributes, find_value, list_values, (use & (USE_NO_CUSTOMER | USE_UNTIL)) != 0},
        binder,
        binder->description->is_queue ? 0 : station,
        use};
    struct routine routine =
        use & USE_STATEMENTS ? compiler_statements(binder->compiler, formula, &own.scope)
        : use & USE_DELAY    ? compiler_delay(binder->compiler, formula, &own.scope)
                             : compiler_expression(binder->compiler, formula, &own.scope);
    return arena_copy(binder->arena, &routine, 1, sizeof routine);
}

static void check_attributes(const struct binder *binder, size_t first, const struct place *place) {
    for (size_t i = first; i < binder->attributes.count; i++) {
        const char *name = binder->attributes.items[i];
        if (text_same_keyword(name, "class"))
            place_refuse(binder->arena, place,
                         "\"class\" cannot be set here; give the source or the branch of a route a "
                         "\"class\" key");
        if (strchr(name, '.') || names_find(binder->binding->parameters.names, name) != NAME_ABSENT)
            place_refuse(binder->arena, place,
                         "\"%s\" is a parameter or a station's state, so it cannot be a customer's "
                         "attribute; choose another name",
                         name);
    }
}

static void add_assigned(struct binder *binder, const struct formula *statements) {
    size_t first = binder->attributes.count;
    if (!statements)
        return;
    formula_assigned_names(statements, &binder->attributes, binder->arena);
    check_attributes(binder, first, &statements->place);
}

static void add_attributes(struct binder *binder, const struct formula *statements,
                           const struct customer_table *table,
                           const struct route_description *route) {
    add_assigned(binder, statements);
    for (size_t i = 0; i < route->branch_count; i++)
        add_assigned(binder, route->branches[i].set);
    size_t first = binder->attributes.count;
    for (size_t i = 0; table && i < table->attribute_count; i++)
        names_add(&binder->attributes, binder->arena, table->attribute_names[i]);
    if (table)
        check_attributes(binder, first, &table->place);
}

void bind_attributes(struct binder *binder) {
    const struct network_description *description = binder->description;
    for (size_t i = 0; i < description->class_count; i++)
        add_assigned(binder, description->classes[i].set);
    for (const struct source_description *source = description->sources;
         source < description->sources + description->source_count; source++)
        add_attributes(binder, source->set, source->log, &source->route);
    for (const struct station_description *station = description->stations;
         station < description->stations + description->station_count; station++)
        add_attributes(binder, station->set, station->backlog, &station->route);
    binder->network->attribute_count = binder->attributes.count;
    if (binder->attributes.count > 1000)
        place_refuse(binder->arena, &description->place,
                     "customers have more than the limit of 1000 attributes; use let for values "
                     "that they need not carry");
}

double bind_number(const struct binder *binder, const struct formula *formula, double fallback,
                   double least, double most) {
    if (!formula)
        return fallback;
    double value = formula_constant(formula, &binder->binding->parameters, binder->arena);
    if (value < least || value > most)
        place_refuse(binder->arena, &formula->place, "%s is too %s; give a value of at %s %s",
                     NUMBER_TEXT(value), value < least ? "small" : "large",
                     value < least ? "least" : "most", NUMBER_TEXT(value < least ? least : most));
    return value;
}

double bind_count(const struct binder *binder, const struct formula *formula, double fallback,
                  double least, double most) {
    return formula ? formula_whole_number(formula, &binder->binding->parameters, least, most,
                                          binder->arena)
                   : fallback;
}
