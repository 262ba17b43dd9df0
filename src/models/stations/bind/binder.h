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
};

/* How a formula is compiled; they combine with |. */
enum use {
    USE_VALUE = 0,
    USE_DELAY = 1,
    USE_STATEMENTS = 2,
    USE_NO_CUSTOMER = 4,
    USE_UNTIL = 8,
};

/* bind_formulas.c. `station` is whose state plain names mean, or NO_INDEX. NULL gives NULL. */
void bind_attributes(struct binder *);
const struct routine *bind_routine(struct binder *, const struct formula *, size_t station,
                                   unsigned use);
/* A constant from `least` to `most`, or the fallback for NULL. */
double bind_number(const struct binder *, const struct formula *, double fallback, double least,
                   double most);
double bind_count(const struct binder *, const struct formula *, double fallback, double least,
                  double most);

/* bind_servers.c: every station's `team` and `pool`, and the pools. */
void bind_servers(struct binder *);

/* bind_routes.c. The second needs the routes, and gives each station its visitors. */
struct route bind_route(struct binder *, const struct route_description *, size_t station);
void bind_flows(struct binder *);

/* bind_station.c: the rest of a station, once it has visitors. */
void bind_station(struct binder *, size_t index);
size_t *bind_columns(const struct binder *, const struct customer_table *);

/* gauges.c */
void bind_gauges(struct binder *);

/* recognition.c: fills in the metrics' theory, and warns of an overload. */
void recognition_apply(struct network *, const struct binding *);

#endif
