/* What the parts of stations_bind() share. */
#ifndef MODELS_STATIONS_BIND_BINDER_H
#define MODELS_STATIONS_BIND_BINDER_H

#include "models/stations/network.h"

struct binder {
    const struct network_description *description;
    const struct binding *binding;
    struct arena *arena;
    struct network *network;
    struct compiler *compiler;
    struct names classes, stations, resources, attributes;
    /* What the formulas that run within events can see change as a service begins. */
    bool *sees_starts_at; /* for each station */
    bool sees_all_starts, sees_resources, sees_anything;
    bool has_decimal_delay, has_decimal_value, has_worked_delay; /* see revision.c */
};

/* How a formula is compiled; they combine with |. */
enum use {
    USE_VALUE = 0,
    USE_DELAY = 1,
    USE_STATEMENTS = 2,
    USE_NO_CUSTOMER = 4,
    USE_UNTIL = 8,
    USE_AFTER_EVENTS = 16,
};

/* bind_formulas.c. `station` is whose state plain names mean, or NO_INDEX. NULL gives NULL. */
void bind_attributes(struct binder *);
const struct routine *bind_routine(struct binder *, const struct formula *, size_t station,
                                   unsigned use);
void bind_state(struct binder *);
struct arrivals bind_arrivals(struct binder *, const struct source_description *);
/* Refuses a formula that reads what changes during a run. `advice` may be NULL. */
void bind_check_constant(const struct binder *, const struct formula *, const char *advice);
void bind_check_steps(const struct binder *, const struct steps_description *, const char *advice);
/* A constant from `least` to `most`, or the fallback for NULL. */
double bind_number(const struct binder *, const struct formula *, double fallback, double least,
                   double most);
double bind_count(const struct binder *, const struct formula *, double fallback, double least,
                  double most);

/* Infinite for NULL. */
double bind_limit(const struct binder *, const struct formula *, double least, double most);

/* bind_servers.c: every station's `team` and `pool`, and the pools. */
void bind_servers(struct binder *);

/* bind_routes.c */
struct route bind_route(struct binder *, const struct route_description *, size_t station);
/* What a condition comes to for a class: 1, 0, or 0.5 where it depends on more. If `in_order`, it
 * also depends on whatever would be reckoned before the answer is known. */
double bind_truth_for(const struct syntax *node, const char *class_name, bool in_order);

/* bind_flows.c: needs the routes, and gives each station its visitors. */
void bind_flows(struct binder *);

/* bind_station.c: the rest of a station, once it has visitors. */
void bind_station(struct binder *, size_t index);
size_t *bind_columns(const struct binder *, const struct customer_table *);

/* bind_features.c: needs every formula. */
void bind_features(struct binder *);

/* revision.c: see `revision` in struct model. The first is for each formula that gives a time, or a
 * value that may become one. */
void revision_note_formula(struct binder *, const struct routine *, bool is_delay);
bool revision_finds_decimals(const struct binder *);
unsigned revision_of(const struct binder *);

/* chance.c: what is random, and what cannot happen. */
void chance_list_inputs(const struct binder *);
bool chance_cannot_move(const struct network *, const struct gauge *);

/* advice.c: warnings about options that do not do what they seem to. */
void advice_give(const struct binder *);

/* attributes.c */
void attributes_warn_of_unset(const struct binder *);

/* gauges.c */
void bind_gauges(struct binder *);

/* recognition.c: fills in the metrics' theory, and warns of an overload. */
void recognition_apply(struct network *, const struct binding *);

#endif
