/* A network bound to one scenario: its description with numbers, laws and compiled routines.
 *
 * The arrays follow the description's, and what needs no parameter (the discipline, the kind of a
 * route, a branch's station) is read from `description`. A NULL routine is an absent key. Nothing
 * changes once stations_bind() has returned. */
#ifndef MODELS_STATIONS_NETWORK_H
#define MODELS_STATIONS_NETWORK_H

#include "lang/compile/compiler.h"
#include "models/stations/description.h"
#include "models/stations/steps.h"
#include "random/law.h"

struct branch {
    size_t station, new_class;
    double probability, cumulative; /* ROUTE_PROBABILITY; the last cumulative is at most 1 */
    const struct routine *condition, *set;
    size_t group; /* ROUTE_SHORTEST_QUEUE: branches with one condition share a group */
};

struct route {
    const struct route_description *description;
    enum route_kind kind;
    size_t branch_count;
    struct branch *branches;
    size_t group_count;
    const struct routine **group_conditions; /* in place of the branches' own */
    double jockey;                           /* 0 for none */
};

struct source {
    const struct source_description *description;
    const struct routine *interarrival, *first_arrival, *batch_size, *set;
    struct steps rate; /* count is 0 without `rate` */
    /* The gaps' law and stream, where they have one: also for a rate that never changes. */
    const struct law *gap_law;
    uint64_t gap_key;
    double max_arrivals, closing_time; /* infinite for none */
    double *class_shares;              /* of its customers, for each class; 1 for each in a log */
    double *class_cumulative;
    size_t only_class;      /* NO_INDEX where they are mixed */
    size_t *log_attributes; /* where each of the log's columns goes */
    struct route route;
};

struct team {
    const struct team_description *description;
    double servers;      /* the roster's greatest value; it may be infinite */
    struct steps roster; /* count is 0 where the number never changes */
    double speed;
    const struct routine *uptime, *repair;
    size_t crew; /* in its pool */
};

/* The teams of a pool that have the same skills. */
struct crew {
    size_t station_count;
    size_t *stations;
};

struct pool {
    const struct pool_description *description; /* NULL for one station's own servers */
    size_t team_count, crew_count;
    struct team *teams;
    struct crew *crews;
};

/* A class at a station. */
struct visitor {
    size_t class_index;
    const struct routine *service, *patience;
    size_t initial_customers; /* without the backlog */
};

struct station {
    const struct station_description *description;
    struct team team; /* where it names a pool, only the number of servers that can serve it */
    /* Where servers are told apart: the pool that it names, or one of its own for a roster or
     * failures. Otherwise NO_INDEX. */
    size_t pool;
    double waiting_room; /* infinite for unlimited */
    size_t visitor_count;
    struct visitor *visitors; /* the classes that can come here, in order */
    const struct routine *priority, *balk, *set;
    size_t batch_least, batch_most; /* 1 without `batch` */
    double batch_timeout;           /* infinite for none */
    size_t *backlog_attributes;
    const double **backlog_order; /* its waits, the longest first */
    size_t first_customers;       /* the backlog and the initial ones */
    bool gets_unheld; /* some customers come holding no server, so it can lose them if it blocks */
    bool may_be_blocked, may_deadlock, may_jockey, has_patience;
    bool may_interrupt, may_scrap, may_put_back; /* its jobs; the last at the end of a shift */
    struct route route;
};

enum measure {
    MEASURE_QUEUE_LENGTH,
    MEASURE_IN_SYSTEM,
    MEASURE_UTILIZATION, /* absent for infinite servers; of a pool's time where it names one */
    MEASURE_WAIT,
    MEASURE_WAIT_PROBABILITY,
    MEASURE_RESPONSE_TIME,
    MEASURE_THROUGHPUT,
    MEASURE_LOSS_PROBABILITY,
    MEASURE_BALK_PROBABILITY,
    MEASURE_ABANDON_PROBABILITY,
    MEASURE_SCRAP_PROBABILITY,
    MEASURE_JOCKEY_PROBABILITY, /* share of arrivals who move on; they arrive again there */
    MEASURE_BLOCKED,            /* time average of those who are served and cannot leave */
    MEASURE_DOWN,               /* time average of the servers on duty that are down */
    MEASURE_OVERTIME,           /* time average of the servers above the roster */
    MEASURE_BATCH_SIZE,
    MEASURE_IN_USE, /* of a resource */
};

enum subject {
    SUBJECT_STATION, /* desk.wait, desk.urgent.wait; a queue's are wait and urgent.wait */
    SUBJECT_SYSTEM,  /* system.in_system, system.urgent.in_system; a queue has none */
    SUBJECT_POOL,    /* nurses.utilization */
    SUBJECT_TEAM,    /* nurses.ann.utilization */
    SUBJECT_SERVER,  /* nurses.server1.utilization, nurses.seniors.server2.utilization */
    SUBJECT_RESOURCE,
};

/* What one of the model's metrics is. */
struct gauge {
    enum measure measure;
    enum subject subject;
    size_t index;       /* of the station, pool or resource */
    size_t class_index; /* NO_INDEX for all */
    size_t team, server;
};

/* A value that expressions can read. */
enum probe_kind {
    PROBE_QUEUE_LENGTH,
    PROBE_IN_SYSTEM,
    PROBE_BUSY,
    PROBE_BLOCKED,
    PROBE_SERVERS,
    PROBE_ARRIVED,
    PROBE_STARTED,
    PROBE_DEPARTED,
    PROBE_SYSTEM_STARTED,
    PROBE_ACCOUNT,
    PROBE_EMPTY,
    PROBE_IN_USE,
    PROBE_CLASS,
    PROBE_ARRIVAL_TIME,
    PROBE_ENTRY_TIME,
    PROBE_BATCH_SIZE,
};

struct probe {
    enum probe_kind kind;
    size_t index;       /* of the station, the resource or the account */
    size_t class_index; /* NO_INDEX for all */
};

struct network {
    struct model model;
    const struct network_description *description;
    ARRAY(struct metric) metrics; /* model.metrics, for recognition to fill in */
    ARRAY(struct gauge) gauges;   /* one for each metric */
    size_t class_count;           /* at least 1 */
    double *class_priorities;
    const struct routine **class_sets;
    size_t source_count, station_count, pool_count;
    struct source *sources;
    struct station *stations;
    struct pool *pools; /* the description's, then stations' own */
    double *resource_capacities;

    const struct code *code;
    ARRAY(struct probe) probes;
    const struct routine *until;
    size_t attribute_count;
    size_t jockey_groups; /* the most that a route with `jockey` has */
    bool has_classes;     /* named ones, with metrics of their own */
    bool is_traced;
    bool is_plain; /* it needs nothing but the three routines, first in and first out */
};

extern const struct engine network_engine;

/* NULL if that class never comes to the station. */
const struct visitor *network_visitor(const struct station *station, size_t class_index);

#endif
