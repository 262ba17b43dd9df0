/* One replication of a process model.
 *
 * At an instant, the copies that are ready run first, in order. Then one waiter whose condition may
 * have changed is tested, the longest waiter first, and so on until neither kind is left. Only then
 * is the event list looked at. An event, as they are counted, is one copy's run from a pause to the
 * next, a change of capacity, or a closing time. */
#ifndef MODELS_PROCESS_RUN_RUN_H
#define MODELS_PROCESS_RUN_RUN_H

#include "kernel/event_list.h"
#include "lang/machine/machine_state.h"
#include "models/process/model.h"
#include "models/process/run/item_pool.h"

#define RARELY(condition) __builtin_expect(!!(condition), 0)
#define OUT_OF_LINE __attribute__((noinline))

enum {
    MOST_COPIES = 5000000, /* alive at once */
    MOST_CLAIMS = 10000000,
};

/* In their order at one instant. An event's payload is an address with its kind added. */
enum timed_kind {
    TIMED_CAPACITY,
    TIMED_HOLD,
    TIMED_ARRIVAL,
    TIMED_TIMEOUT,
    TIMED_CLOSING,
    TIMED_KIND_MASK = 7
};

enum copy_state {
    COPY_ENDED,
    COPY_READY,
    COPY_RUNNING,
    COPY_HOLDING,
    COPY_SEIZING,
    COPY_WAITING,
    COPY_FROZEN, /* its hold stands still, until it has its units again */
    COPY_DUE,    /* its pause is over, but it lacks them */
};

struct copy {
    union {
        struct copy *next;        /* among the ready */
        struct interest *watches; /* while it waits for a condition */
    };
    const struct site *site; /* where it paused last, or its start */
    struct claim *claims;    /* the newest first, so a request that waits is at the front */
    uint64_t id, waiter;     /* the second numbers its wait for a condition */
    double born;
    union {
        event_handle timer; /* of its time-out, or of a hold that may be cut short */
        double time_left;   /* while it is frozen */
    };
    uint32_t debts; /* its claims that are owed */
    uint8_t state;
    bool outcome; /* the value of its pause */
    bool is_marked;
    double frame[];
};

enum claim_state {
    CLAIM_WAITING,
    CLAIM_HELD,
    CLAIM_OWED,  /* pre-empted, and back in the line */
    CLAIM_EMPTY, /* of no units, kept so that a release is no mistake */
};

enum deed {
    DEED_ASKS,
    DEED_SEIZES,
    DEED_LOSES,
    DEED_REGAINS,
    DEED_RELEASES,
    DEED_TIMES_OUT,
    DEED_IS_INTERRUPTED,
};

/* Units of one resource, from a request until they are given back. */
struct claim {
    struct claim *sibling;         /* of the same copy */
    struct claim *previous, *next; /* in a line */
    struct copy *copy;
    double priority;
    uint64_t came; /* numbers the request, and so orders equals */
    double arrival, start;
    uint32_t resource, units;
    uint8_t state;
    bool preempts, is_milestone, is_stuck;
};

/* Claims in order of priority, and then of coming or of starting. */
struct claim_line {
    struct claim *first, *last;
    ARRAY(struct claim *) milestones; /* some of them, to search by where the line is long */
};

/* A waiter's interest in a topic, which is the head of a list of these. */
struct interest {
    struct interest *sibling, *next, **link; /* the last is NULL once the topic has changed */
    struct copy *copy;
};

struct resource_state {
    struct time_average in_use, queue_length;
    double capacity;
    struct claim_line line;
    struct tally wait;
    uint64_t waited, timed_out, interrupted; /* requests */
    struct interest *watchers;
    /* Its capacity is fixed, its waits are not watched, and every seize is of just one unit. */
    bool is_plain;
    bool is_unsettled;
    const struct process_resource *resource;
    struct time_average duty;  /* the capacity, or the units in use where they are more */
    struct claim_line holders; /* where it can be pre-empted */
    /* For the search for a deadlock. */
    const struct claim *front;
    double locked;
};

struct process_state {
    struct item_pool copies;
    struct time_average in_system;
    struct tally response;
    uint64_t started;
    struct interest *watchers;
    const struct site *start;
    struct stream *plain_gaps; /* where each copy comes alone after one draw, with no locals */
    bool ends_plainly;         /* nothing asks after its copies, or watches their times */
    const struct process *process;
    struct arrival_cursor arrivals;
};

struct schedule_state {
    const struct capacity_schedule *schedule;
    struct steps_cursor cursor;
};

/* What others may ask about a copy, where the model has them ask. */
struct kin {
    struct kin *next; /* in its bucket */
    struct copy *copy;
    uint64_t parent, children;
    struct interest *of_life, *of_children;
};

struct marked_waiter {
    uint64_t waiter;
    struct copy *copy;
};

/* A time average that has an observer. */
struct watched_level {
    struct observer *observer;
    const double *value;
    double last, since;
};

struct process_run {
    struct simulation simulation;
    const struct process_model *model;
    struct machine *machine;
    double *registers; /* the clock is among them */
    struct stream *streams;
    const struct instruction *again, *stop; /* they run what comes next, and return to advance() */
    const struct site *sites;
    struct process_state *processes;
    struct resource_state *resources;
    struct copy *running; /* or the one that ran last; NULL after an event of no copy */
    struct copy *first_ready, *last_ready;
    ARRAY(struct marked_waiter) marked; /* a heap */
    uint64_t events_left;
    double time_limit;
    struct event
        arrival; /* one source's next, which so need not pass through the list; or at infinity */
    uint64_t last_id, last_request;
    struct item_pool claims, watches, kin;
    bool cuts_holds, is_logged; /* the second by a trace or --visits */
    bool is_testing;
    struct interest **topics;
    ARRAY(struct kin *) buckets;
    size_t kin_count;
    ARRAY(struct resource_state *) unsettled; /* whose lines may now move */
    ARRAY(struct watched_level) levels;

    const char *other_event; /* where `running` is NULL */
    size_t pending_changes;  /* of capacity */
    double last_activity, last_change, rosters_period;
    int64_t search_credit; /* the work that may still go into looking for a deadlock */
    bool owes_search, has_made_last_search;
    uint64_t stalled; /* events since the clock last moved */
    double window_start;
    struct setup setup;
    struct text deeds, row; /* each deed ends with a zero */
    size_t deed_count;
    char event_name[160];
    struct event_list list;
};

static inline double run_now(const struct process_run *run) {
    return run->registers[REGISTER_NOW];
}

static inline uint64_t run_payload(const void *subject, enum timed_kind kind) {
    return (uintptr_t)subject + kind;
}

static inline void *run_subject(uint64_t payload) {
    return (void *)(uintptr_t)(payload & ~(uint64_t)TIMED_KIND_MASK); // NOLINT(*-int-to-ptr)
}

static inline void run_make_ready(struct process_run *run, struct copy *copy, bool outcome) {
    copy->state = COPY_READY;
    copy->outcome = outcome;
    copy->next = NULL;
    *(run->first_ready ? &run->last_ready->next : &run->first_ready) = copy;
    run->last_ready = copy;
}

static inline void run_save_frame(struct process_run *run, const struct site *site,
                                  enum copy_state state) {
    struct copy *copy = run->running;
    copy->site = site;
    copy->state = (uint8_t)state;
    for (uint32_t i = 0; i < site->frame_size; i++)
        copy->frame[i] = run->registers[site->frame[i]];
}

static inline void run_load_frame(struct process_run *run, struct copy *copy) {
    const struct site *site = copy->site;
    run->running = copy;
    for (uint32_t i = 0; i < site->frame_size; i++)
        run->registers[site->frame[i]] = copy->frame[i];
}

static inline void run_count_event(struct process_run *run) {
    run->events_left--;
    run->machine->refuelled = 0; /* a loop that pauses is not endless */
}

static inline const struct instruction *run_begin_event(struct process_run *run, struct copy *copy,
                                                        bool outcome) {
    const struct site *site = copy->site;
    run_count_event(run);
    run->registers[site->result] = outcome;
    copy->state = COPY_RUNNING;
    return site->next;
}

static inline void run_note_other_event(struct process_run *run, const char *name) {
    run->running = NULL;
    run->other_event = name;
}

static inline double run_count_live(const struct process_run *run) {
    double live = 0;
    for (size_t i = 0; i < run->model->process_count; i++)
        live += run->processes[i].in_system.value;
    return live;
}

/* The routines of enum host_routine, each named after its file. */
host_call dispatch_next, dispatch_hold, dispatch_hold_draw, copies_spawn, copies_end,
    requests_seize, requests_seize_one, requests_release, conditions_wait, conditions_met,
    conditions_unmet, conditions_read, conditions_change, kin_interrupt, kin_alive,
    values_read_member;
double values_read(void *context, size_t probe);

/* copies.c. A new copy is ready, with a frame of zeros but for its index. `spawn` may be NULL. */
struct copy *copies_start(struct process_run *, struct process_state *,
                          const struct instruction *spawn);
void copies_schedule_arrival(struct process_run *, struct process_state *, double time);
const struct instruction *copies_arrive(struct process_run *, struct process_state *);
/* The same where `run->arrival` is free for the next. */
const struct instruction *copies_arrive_plainly(struct process_run *, struct process_state *);

/* pauses.c */
void pauses_hold(struct process_run *, struct copy *, double time);
void pauses_set_timeout(struct process_run *, const struct instruction *at, double time);
/* Ends any pause: withdraws what the copy asked for, and makes it ready. */
void pauses_break_off(struct process_run *, struct copy *, bool has_timed_out);
/* When the first of its units is taken from a copy, and when the last is given back. */
void pauses_suspend(struct process_run *, struct copy *);
void pauses_restore(struct process_run *, struct copy *);
/* Whether nothing can happen any more, but for changes of capacity that will help nobody. */
bool pauses_are_final(const struct process_run *);

/* resources.c. All act for the running copy, unless they are given one. */
struct resource_state *resources_find(struct process_run *, const struct instruction *at,
                                      const struct need *);

/* Makes it a part of the running copy's request of that number. */
static inline void resources_open_claim(struct process_run *run, struct claim *claim,
                                        uint32_t resource, uint32_t units, uint64_t request) {
    struct copy *copy = run->running;
    claim->sibling = copy->claims;
    copy->claims = claim;
    claim->copy = copy;
    claim->priority = 0;
    claim->came = request;
    claim->arrival = run_now(run);
    claim->resource = resource;
    claim->units = units;
    claim->state = CLAIM_WAITING;
    claim->preempts = claim->is_milestone = claim->is_stuck = false;
}

/* False if it must wait. */
bool resources_seize(struct process_run *, const struct instruction *at);
void resources_release(struct process_run *, const struct instruction *at);
void resources_release_all(struct process_run *);
void resources_withdraw(struct process_run *, struct copy *, bool has_timed_out);
void resources_start_schedule(struct process_run *, const struct capacity_schedule *);
void resources_change_capacity(struct process_run *, struct schedule_state *);

/* claim_line.c */
void claim_line_insert(struct claim_line *, struct claim *, struct arena *);
void claim_line_remove(struct claim_line *, struct claim *);

/* conditions.c */
/* Signs the running copy up for the topic, if its condition is being tested. */
void conditions_watch(struct process_run *, struct interest **topic);
void conditions_mark(struct process_run *, struct copy *);
void conditions_mark_all(struct process_run *, struct interest **topic);
void conditions_drop_watches(struct process_run *, struct copy *);
/* The longest waiter among the marked, which is then unmarked; or NULL. */
struct copy *conditions_take_marked(struct process_run *);

static inline void conditions_tell(struct process_run *run, struct interest **topic) {
    if (RARELY(*topic))
        conditions_mark_all(run, topic);
}

/* kin.c */
struct kin *kin_find(const struct process_run *, double id);
void kin_add(struct process_run *, struct copy *);
void kin_remove(struct process_run *, const struct copy *);

/* deadlock.c. They raise if they find one. */
/* After the running copy has joined a line. It answers as dispatch_next() does. */
const struct instruction *deadlock_suspect(struct process_run *);
/* `is_final`: nothing else can happen, so no interrupt or pre-emption will end it. */
void deadlock_search(struct process_run *, bool is_final);

/* accounts.c: what a run tells of itself. */
/* Such as "Patient #2 holds cubicle and waits for nurse". */
const char *accounts_describe(const struct process_run *, const struct copy *, struct arena *);
void accounts_note_deed(struct process_run *, const char *format, ...) PRINTF_LIKE(2);
/* For the trace, and for --visits where the deed ends a use of the resource. */
void accounts_note_claim(struct process_run *, const struct claim *, uint32_t units, enum deed);
void accounts_inspect(struct simulation *, struct arena *, struct snapshot *);
const char *accounts_stranded(struct simulation *);

#endif
