/* One replication of a network.
 *
 * The rules are spread over the files named below. Each leaves the state whole and asks for what
 * must follow: a start of service by an immediate event, and the moves of blocked and jockeying
 * customers by lists that are worked off at the end of the event. So nothing recurses along a line
 * of stations. */
#ifndef MODELS_STATIONS_RUN_STATE_H
#define MODELS_STATIONS_RUN_STATE_H

#include "kernel/event_list.h"
#include "lang/machine/machine.h"
#include "models/stations/network.h"
#include "models/stations/run/ranking.h"
#include "random/stream.h"

/* An event's payload is the address of its subject, which is aligned to 16, plus its kind. At one
 * instant they run in this order, apart from the two ends, which are equals. */
enum event_kind {
    EVENT_BEGIN_SERVICE, /* a station */
    EVENT_BEGIN_BY_CREW,
    EVENT_SHIFT,       /* a team */
    EVENT_END_SERVICE, /* a server; in a plain network, a customer */
    EVENT_END_SHARED,  /* a station */
    EVENT_REPAIR,      /* a server */
    EVENT_FAILURE,
    EVENT_ARRIVAL, /* a source */
    EVENT_TIMEOUT, /* a customer */
    EVENT_ABANDON,
    EVENT_CLOSING, /* a source */
    EVENT_KIND_MASK = 15
};

/* A visit ends in one of the ways of enum account, or in this one. */
#define OUTCOME_JOCKEYED ((enum account)ACCOUNT_INSIDE)

/* A plain network's customers end before `previous`. */
struct customer {
    _Alignas(16) struct customer *next; /* in a line, a batch, the blocked, or the unused */
    double arrival, entry;              /* at its station; into the system */
    uint64_t number;
    struct station_state *station;
    bool has_started; /* anywhere */

    _Alignas(16) struct customer *previous;
    struct visitor_state *visitor;
    struct server *server;
    size_t class_index, heap_index;
    double priority, work, remaining; /* `work` is NaN until it is drawn */
    double start, end;                /* of its service here; NaN until then */
    uint64_t ticket;                  /* the order of joining */
    event_handle patience, timeout;
    uint64_t resources; /* a bit for each that it holds */
    bool is_overdue;    /* it has waited out a batch's time-out */

    struct station_state *blocked_by;
    struct customer *next_held, *previous_held;

    struct customer *parent; /* of a part of a fork */
    size_t parts;
    enum account fate; /* of a parent: what has become of its parts */

    struct choice *choice; /* that it came by, or is about to; NULL where it may not jockey */
    uint32_t lane, groups; /* its branch there, and a bit for each group that it may use */
    double attributes[];   /* and then two links for each jockeying group */
};

/* A binary heap that knows where each customer stands. */
struct heap_entry {
    double key;
    uint64_t tie;
    struct customer *customer;
};

struct heap {
    struct heap_entry *items;
    size_t count, capacity;
};

/* Of a station, a class at a station, or the system. Counts are of the present batch. */
struct ledger {
    struct time_average waiting, present, serving;
    struct tally wait, response;
    double waited, completed;
    double counts[ACCOUNT_COUNT]; /* the arrivals, and how visits ended other than by service */
    struct time_average blocked;
    double earlier_arrived, earlier_started, earlier_departed;
};

/* Of a pool, a team or a server. */
struct duty_ledger {
    struct time_average duty, serving, down, overtime;
};

/* A routine for a length of time, with its stream where it is a single draw. */
struct delay {
    struct stream *stream;
    const struct routine *routine;
};

struct visitor_state {
    struct delay service, patience;
    struct ledger *ledger; /* NULL without classes */
};

struct route_state {
    struct station_state *only; /* of a direct route */
    const struct route *route;
    struct stream *stream;
    size_t turn;
    struct choice *choice;
};

struct source_state {
    _Alignas(16) struct delay gap;
    double left, closing_time;
    bool is_stepwise; /* its stream then gives areas under the rate, not gaps */
    struct route_state route;
    const struct source *source;
    struct steps_cursor cursor;
    size_t row;
    struct stream *class_stream;
};

/* A station's place in a crew's ranking, or in a choice of the shortest queue. */
struct membership {
    struct crew_state *crew;
    size_t position;
};

struct lane {
    struct choice *choice;
    size_t branch, position; /* the second within its group */
};

struct station_state {
    _Alignas(16) struct customer *first, *last; /* the line, unless it is in `line` */
    double free;                                /* of servers that are not told apart */
    double places;                              /* those servers and the room */
    struct delay service;                       /* in a plain network */
    struct route_state route;
    bool is_requested; /* its begin_service is pending */
    struct ledger ledger;

    const struct station *station;
    const struct station_description *description;
    struct visitor_state *visitors;
    struct heap line;
    struct heap jobs; /* in service: by priority to pre-empt, or by virtual time when shared */
    struct stream *order_stream;
    size_t overdue, impatient; /* of those who wait */
    struct tally batch_size;

    struct team_state *team; /* its own, where they are told apart */
    ARRAY(struct membership) crews;
    bool is_ready; /* as its crews know */
    ARRAY(struct lane) lanes;

    struct customer *first_blocked, *last_blocked; /* waiting to come in */
    struct customer *held;                         /* waiting to go out */
    size_t blocked_servers;
    struct station_state *next_opened;
    bool is_opened;
    uint64_t searched_in;

    /* Processor sharing: the service that each job has had, since time 0, from a server of speed 1.
     */
    double virtual_time, updated, share;
    event_handle shared_end;
};

/* One of a team, or a stand-in for as long as a job holds a server that is not told apart. */
struct server {
    _Alignas(16) struct customer *job; /* the first of its batch; NULL once that is finished */
    struct station_state *station;
    size_t holders;
    event_handle end;
    double began, end_time;
    struct server *next_unused;
    struct team_state *team;
    bool is_on_duty, is_down, is_idle, is_blocked;
    struct duty_ledger *ledger;
};

struct team_state {
    _Alignas(16) const struct team *team;
    const struct pool *pool;
    struct crew_state *crew;
    size_t position; /* in its crew */
    struct station_state *owner;
    struct server *servers;
    size_t wanted, on_duty, idle;
    struct ranking idle_order, leaving_order, coming_order;
    struct steps_cursor cursor;
    struct duty_ledger ledger, *pool_ledger;
};

struct crew_state {
    _Alignas(16) const struct crew *crew;
    const struct pool *pool;
    ARRAY(struct team_state *) teams;
    ARRAY(struct station_state *) watchers; /* those whose fullness or rank follows its servers */
    struct ranking team_order, station_order;
    size_t size, on_duty, idle, blocked, ready;
    bool is_requested;
};

struct pool_state {
    struct team_state *teams;
    struct crew_state *crews;
    struct duty_ledger ledger;
};

struct network_run {
    struct simulation simulation;
    struct event_list events;
    uint64_t payload; /* of the event that runs, or ran last */
    struct customer *unused;
    double accounts[ACCOUNT_COUNT], started;
    bool has_system; /* and so its ledger */
    struct ledger system;

    const struct network *network;
    struct setup setup;
    struct machine *machine;
    const struct customer *subject; /* of the routine that runs */
    uint64_t subject_number;        /* of the event, for a trace */
    const struct station_state *subject_station;
    struct source_state *sources;
    struct station_state *stations;
    struct pool_state *pools;
    struct ledger *class_ledgers;
    struct time_average *resources;
    size_t customer_size, customer_count, open_sources;
    uint64_t tickets, searches;
    struct server *unused_servers;
    struct station_state *first_opened, *last_opened;
    struct choice *unbalanced;
    ARRAY(const struct station_state *) jammed;
    double window_start;
    struct text row;
};

static inline uint64_t event_payload(const void *subject, enum event_kind kind) {
    return (uint64_t)(uintptr_t)subject | kind;
}

static inline void *event_subject(uint64_t payload) {
    return (void *)(uintptr_t)(payload & ~(uint64_t)EVENT_KIND_MASK);
}

static inline int event_priority(enum event_kind kind) {
    return kind == EVENT_END_SHARED ? EVENT_END_SERVICE : (int)kind;
}

static inline void run_schedule(struct network_run *run, double time, enum event_kind kind,
                                const void *subject) {
    event_list_add_prioritised(&run->events, time, event_priority(kind),
                               event_payload(subject, kind));
}

static inline event_handle run_schedule_cancellable(struct network_run *run, double time,
                                                    enum event_kind kind, const void *subject) {
    return event_list_add_cancellable(&run->events, time, event_rank(false, event_priority(kind)),
                                      event_payload(subject, kind));
}

static inline void run_note_subject(struct network_run *run, const struct customer *customer) {
    run->subject_number = customer->number;
    run->subject_station = customer->station;
}

static inline double run_routine(struct network_run *run, const struct routine *routine,
                                 struct customer *customer) {
    if (routine->form == ROUTINE_CONSTANT)
        return routine->constant;
    run->subject = customer;
    return machine_run(run->machine, routine, run->simulation.now,
                       run->network->attribute_count && customer ? customer->attributes : NULL);
}

static inline double run_check_delay(struct network_run *run, const struct delay *delay,
                                     double value) {
    if (!event_is_delay(value))
        machine_fail_delay(run->machine, delay->routine->formula, value);
    return value;
}

static inline double run_delay(struct network_run *run, const struct delay *delay,
                               struct customer *customer) {
    return run_check_delay(run, delay,
                           __builtin_expect(delay->stream != NULL, 1)
                               ? stream_draw(delay->stream)
                               : run_routine(run, delay->routine, customer));
}

/* Does the statement for the station's ledger and then for the class's, as `ledger`. */
// NOLINTBEGIN(bugprone-macro-parentheses): the argument is the name that it declares
#define EACH_LEDGER(ledger, customer)                                                              \
    for (struct ledger *ledger = &(customer)->station->ledger; (ledger);                           \
         (ledger) = (ledger) == (customer)->visitor->ledger ? NULL : (customer)->visitor->ledger)
// NOLINTEND(bugprone-macro-parentheses)

/* routines.c */
void routines_admit_initial(struct network_run *, struct station_state *);

/* setup.c */
struct simulation *setup_create(const struct model *, const struct setup *);
struct delay setup_delay(const struct network_run *, const struct routine *);

/* setup_pools.c */
void setup_pools(struct network_run *);

/* customers.c: coming into the system and going out of it. */
void customers_replenish(struct network_run *);
struct customer *customers_create(struct network_run *, size_t class_index, double entry);
void customers_fill(struct network_run *, struct customer *, const struct customer_table *,
                    const size_t *columns, size_t row);
void customers_change_class(struct network_run *, struct customer *, size_t class_index);
struct customer *customers_split(struct network_run *, struct customer *parent);
/* A part of a fork ends at `join`. */
void customers_join(struct network_run *, struct customer *, struct station_state *join);
void customers_leave(struct network_run *, struct customer *, enum account outcome);
bool customers_acquire(struct network_run *, struct customer *, size_t resource);
void customers_release(struct network_run *, struct customer *, size_t resource);

/* sources.c */
void sources_start(struct network_run *, struct source_state *);
void sources_release(struct network_run *, struct source_state *);
void sources_schedule_next(struct network_run *, struct source_state *);

/* line.c */
void heap_add(struct heap *, struct arena *, struct heap_entry);
void heap_remove(struct heap *, size_t index);
void line_add(struct network_run *, struct customer *, bool is_returning);
struct customer *line_first(const struct station_state *);
struct customer *line_choose(struct station_state *);
void line_remove(struct network_run *, struct customer *);

/* visits.c: coming to a station and going from it. */
enum admission {
    ADMIT_IF_POSSIBLE,
    ADMIT_HAVING_A_PLACE, /* it may still balk */
    ADMIT_AT_ONCE,
    ADMIT_AT_THE_START, /* it keeps its time of arrival */
};
bool visits_is_full(const struct station_state *);
void visits_arrive(struct network_run *, struct customer *, struct station_state *, enum admission);
void visits_turn_away(struct network_run *, struct customer *, struct station_state *,
                      enum account);
void visits_move(struct network_run *, struct customer *, struct station_state *);
/* The customer is out of the line, or done with its server. */
void visits_end(struct network_run *, struct customer *, enum account outcome);
void visits_abandon(struct network_run *, struct customer *);
void visits_time_out(struct network_run *, struct customer *);
/* After any change in how many it holds, or may hold. */
void visits_note_change(struct network_run *, struct station_state *);

/* visit_log.c */
void visit_log_write(struct network_run *, const struct customer *, enum account outcome);

/* service.c. The first two return false if there turns out to be nothing to begin. */
bool service_begin(struct network_run *, struct station_state *);
bool service_begin_by_crew(struct network_run *, struct crew_state *);
void service_request(struct network_run *, struct station_state *);
void service_end(struct network_run *, struct server *);
void service_complete(struct network_run *, struct customer *);
void service_run_job(struct network_run *, struct server *);
void service_stop_job(struct network_run *, struct server *, enum interruption);
/* Puts the job back in its line, and leaves the server without one. */
void service_put_back(struct network_run *, struct server *);

/* sharing.c */
void sharing_add(struct network_run *, struct customer *);
void sharing_end(struct network_run *, struct station_state *);
void sharing_catch_up(struct network_run *, struct station_state *);
void sharing_reschedule(struct network_run *, struct station_state *);

/* servers.c */
void servers_open(struct network_run *, struct team_state *);
void servers_count_serving(struct network_run *, const struct server *, double change);
void servers_refresh(struct network_run *, struct server *);
void servers_release(struct network_run *, struct server *);
void servers_note_line(struct network_run *, struct station_state *, bool is_ready);
void servers_request(struct network_run *, struct crew_state *);
/* NULL if none of its crews has an idle server. */
struct server *servers_choose(const struct station_state *);
double servers_on_duty(const struct station_state *);
void servers_change_shift(struct network_run *, struct team_state *);
void servers_fail(struct network_run *, struct server *);
void servers_repair(struct network_run *, struct server *);

/* routing.c. `customer` is at its station, or new. */
void routing_send(struct network_run *, struct customer *, struct route_state *);
void routing_settle(struct network_run *);

static inline const struct branch *routing_draw(const struct route_state *state) {
    const struct branch *branch = state->route->branches;
    double u = stream_draw(state->stream);
    for (size_t length = state->route->branch_count; length > 1; length -= length / 2)
        branch += branch[length / 2 - 1].cumulative <= u ? length / 2 : 0;
    return u < branch->cumulative ? branch : NULL;
}

/* choice.c: the shortest queue, and jockeying. */
struct choice *choice_create(struct network_run *, const struct route *);
const struct branch *choice_make(struct network_run *, struct route_state *, struct customer *);
void choice_note_change(struct network_run *, const struct station_state *);
void choice_add_mover(struct network_run *, struct customer *);
void choice_remove_mover(struct network_run *, struct customer *);
/* Whether one who waits here could come to move, given which other lines can still grow shorter. */
bool choice_has_way_out(struct network_run *, const struct station_state *,
                        bool (*may_shorten)(struct network_run *, struct station_state *));
/* Moves one customer, if any should. */
bool choice_rebalance(struct network_run *);

/* deadlock.c. Raises if the station's blocked customers can never move. */
void deadlock_check(struct network_run *, struct station_state *);

/* readings.c */
void readings_attach_observers(struct network_run *);
void readings_collect(struct simulation *, struct total *totals);
void readings_account(struct simulation *, double *counts);
double readings_probe(void *context, size_t index);

/* snapshot.c */
const char *snapshot_event_name(const struct simulation *);
void snapshot_take(struct simulation *, struct arena *, struct snapshot *);

#endif
