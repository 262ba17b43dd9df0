/* The routines that compiled processes call, and the choice of what runs next. One that pauses or
 * ends a copy answers with the place where the next copy goes on, so the machine never stops. */
#include "kernel/clock.h"
#include "kernel/event_hand.h"
#include "models/process/run/run.h"

#define INLINE static inline __attribute__((always_inline))

INLINE void save_frame(struct process_run *run, const struct site *site, enum copy_state state) {
    struct copy *copy = run->running;
    copy->site = site;
    copy->state = (uint8_t)state;
    for (uint32_t i = 0; i < site->frame_size; i++)
        copy->frame[i] = run->registers[site->frame[i]];
}

INLINE void load_frame(struct process_run *run, struct copy *copy) {
    const struct site *site = copy->site;
    run->running = copy;
    for (uint32_t i = 0; i < site->frame_size; i++)
        run->registers[site->frame[i]] = copy->frame[i];
}

INLINE const struct instruction *begin_event(struct process_run *run, struct copy *copy,
                                             bool outcome) {
    run->events_left--;
    run->machine->refuelled = 0;
    run->registers[copy->site->result] = outcome;
    copy->state = COPY_RUNNING;
    return run->code + copy->site->next;
}

INLINE const struct instruction *resume(struct process_run *run, struct copy *copy, bool outcome) {
    load_frame(run, copy);
    return begin_event(run, copy, outcome);
}

static _Noreturn void fail_count(const struct process_run *run, const struct instruction *at) {
    const struct process_state *most = run->processes;
    for (size_t i = 0; i < run->model->process_count; i++)
        if (run->processes[i].in_system.value > most->in_system.value)
            most = &run->processes[i];
    machine_fail(run->machine, at ? at : run->code + run->model->entry,
                 "more than the limit of %d copies are alive, %.0f of them of \"%s\"; look for "
                 "copies that spawn without end, or that come faster than they can leave",
                 MOST_COPIES, most->in_system.value, most->process->description->name);
}

/* `at` is the spawn, or NULL. */
INLINE struct copy *create_copy(struct process_run *run, struct process_state *state,
                                const struct instruction *at) {
    const struct process *process = state->process;
    if (RARELY(++run->live > MOST_COPIES))
        fail_count(run, at);
    struct copy *copy = item_pool_take(&state->copies, run->setup.arena);
    copy->site = &process->start;
    copy->claims = NULL;
    copy->id = ++run->last_id;
    copy->born = run_now(run);
    if (RARELY(process->start.frame_size)) {
        memset(copy->frame, 0, process->start.frame_size * sizeof *copy->frame);
        if (process->knows_index)
            copy->frame[process->start.frame_size - 1] = state->started;
    }
    state->started++;
    time_average_add(&state->in_system, copy->born, 1);
    conditions_tell(run, &state->watchers);
    if (RARELY(run->model->knows_kin))
        kin_add(run, copy);
    return copy;
}

struct copy *routines_start_copy(struct process_run *run, struct process_state *state) {
    struct copy *copy = create_copy(run, state, NULL);
    run_make_ready(run, copy, true);
    return copy;
}

/* A source stays open until its closing time, so that `empty` waits for that. */
INLINE void schedule_arrival(struct process_run *run, struct process_state *state, double time) {
    double closing = state->process->arrivals->closing_time;
    if (RARELY(time == INFINITY)) {
        if (isfinite(closing))
            event_list_add_prioritised(&run->list, fmax(closing, run_now(run)), TIMED_CLOSING,
                                       run_payload(state, TIMED_CLOSING));
    } else if (run->arrival.time == INFINITY) {
        run->list.sequence += EVENT_SEQUENCE_STEP;
        run->arrival = (struct event){time, event_rank(false, TIMED_ARRIVAL) | run->list.sequence,
                                      run_payload(state, TIMED_ARRIVAL)};
    } else {
        event_list_add_prioritised(&run->list, time, TIMED_ARRIVAL,
                                   run_payload(state, TIMED_ARRIVAL));
    }
}

void routines_start_arrivals(struct process_run *run, struct process_state *state) {
    schedule_arrival(
        run, state,
        arrivals_start(&state->arrivals, state->process->arrivals, run->machine, &run->setup));
}

static void count_other_event(struct process_run *run, const char *name) {
    run->running = NULL;
    run->other_event = name;
}

/* A batch, or a row of a log. */
static void admit(struct process_run *run, struct process_state *state) {
    const struct process *process = state->process;
    const struct customer_table *log = process->arrivals->description->log;
    for (size_t count = arrivals_batch(&state->arrivals, run_now(run)); count; count--) {
        struct copy *copy = routines_start_copy(run, state);
        for (size_t i = 0; log && i < log->attribute_count; i++)
            copy->frame[process->log_slots[i]] = log->attribute_columns[i][state->arrivals.row];
        state->arrivals.row++;
    }
    run->events_left -= !run->first_ready;
    schedule_arrival(run, state, arrivals_next(&state->arrivals, run_now(run)));
}

/* These answer NULL where no copy is to run at once. */
INLINE const struct instruction *arrive(struct process_run *run, struct process_state *state) {
    const struct arrivals *arrivals = state->process->arrivals;
    count_other_event(run, "arrival");
    if (RARELY(arrivals->batch_size || arrivals->description->log)) {
        admit(run, state);
        return NULL;
    }
    struct copy *copy = create_copy(run, state, NULL);
    state->arrivals.left--;
    schedule_arrival(run, state, arrivals_next(&state->arrivals, copy->born));
    return resume(run, copy, true);
}

static const struct instruction *run_rare_event(struct process_run *run, uint64_t payload) {
    enum timed_kind kind = payload & TIMED_KIND_MASK;
    if (kind == TIMED_ARRIVAL)
        return arrive(run, run_subject(payload));
    if (kind == TIMED_TIMEOUT) {
        struct copy *copy = run->running = run_subject(payload);
        if (run->model->is_traced)
            accounts_note_deed(run, "times out");
        run->events_left -= copy->debts > 0; /* otherwise it counts as the copy goes on */
        pauses_break_off(run, copy, true);
        return NULL;
    }
    count_other_event(run, kind == TIMED_CAPACITY ? "capacity" : "closing");
    run->events_left--;
    if (kind == TIMED_CAPACITY)
        resources_change_capacity(run, run_subject(payload));
    return NULL;
}

static const struct instruction *test_next(struct process_run *run) {
    struct copy *copy = conditions_take_marked(run);
    if (!copy)
        return NULL;
    load_frame(run, copy);
    run->is_testing = true;
    return run->code + copy->site->test;
}

INLINE const struct instruction *run_next(struct process_run *run) {
    const struct instruction *const stop = run->code + run->model->exit,
                                    *const again = run->code + run->model->entry, *next = NULL;
    if (RARELY(!run->events_left))
        return stop;
    if (run->first_ready) {
        struct copy *copy = run->first_ready;
        run->first_ready = copy->next;
        if (RARELY(copy->debts)) {
            copy->state = COPY_DUE;
            return again;
        }
        return resume(run, copy, copy->outcome);
    }
    if (RARELY(run->marked.count) && (next = test_next(run)))
        return next;
    uint64_t payload = run->arrival.payload;
    if (event_precedes(&run->arrival, event_list_peek(&run->list))) {
        if (RARELY(!(run->arrival.time < run->time_limit)))
            return stop;
        run->registers[REGISTER_NOW] = run->arrival.time;
        run->arrival = EVENT_NEVER;
        next = arrive(run, run_subject(payload));
    } else if (RARELY(!event_list_take(&run->list, run->time_limit, &run->registers[REGISTER_NOW],
                                       &payload))) {
        return stop;
    } else {
        next = (payload & TIMED_KIND_MASK) == TIMED_HOLD ? resume(run, run_subject(payload), true)
                                                         : run_rare_event(run, payload);
    }
    return next ? next : again;
}

static const struct instruction *next_routine(void *run, const struct instruction *at) {
    (void)at;
    return run_next(run);
}

/* The short way to give back a copy's latest claim, on a plain resource. */
INLINE bool give_back_plainly(struct process_run *run, struct claim *claim) {
    struct resource_state *state = &run->resources[claim->resource];
    if (RARELY(!state->is_plain))
        return false;
    double now = run_now(run), in_use = state->in_use.value - claim->units;
    run->running->claims = claim->sibling;
    item_pool_give(&run->claims, claim);
    while ((claim = state->line.first) && in_use + claim->units <= state->capacity) {
        struct copy *copy = claim->copy;
        state->line.first = claim->next;
        *(claim->next ? &claim->next->previous : &state->line.last) = NULL;
        time_average_add(&state->queue_length, now, -1);
        in_use += claim->units;
        claim->state = CLAIM_HELD;
        tally_add(&state->wait, RARELY(state->wait.observer) ? clock_between(claim->arrival, now)
                                                             : now - claim->arrival);
        state->waited += now > claim->arrival;
        if (RARELY(copy->timer))
            event_list_cancel(&run->list, copy->timer);
        run_make_ready(run, copy, true);
    }
    time_average_set(&state->in_use, now, in_use);
    conditions_tell(run, &state->watchers);
    return true;
}

static const struct instruction *end_routine(void *context, const struct instruction *at) {
    struct process_run *run = context;
    struct copy *copy = run->running;
    struct process_state *state = run_process_of(run, copy);
    double now = run_now(run);
    (void)at;
    if (copy->claims && (RARELY(copy->claims->sibling) || !give_back_plainly(run, copy->claims)))
        resources_release_all(run);
    if (RARELY(run->is_logged))
        accounts_note_deed(run, "ends");
    tally_add(&state->response,
              RARELY(state->response.observer) ? clock_between(copy->born, now) : now - copy->born);
    time_average_add(&state->in_system, now, -1);
    run->registers[state->process->ended]++;
    conditions_tell(run, &state->watchers);
    if (RARELY(run->model->knows_kin))
        kin_remove(run, copy);
    copy->state = COPY_ENDED;
    run->live--;
    item_pool_give(&state->copies, copy);
    return run_next(run);
}

INLINE const struct instruction *hold(struct process_run *run, const struct instruction *at,
                                      double time, double end) {
    save_frame(run, &run->sites[at->c], COPY_HOLDING);
    if (RARELY(run->cuts_holds || !event_is_delay(time) || !(end < INFINITY))) {
        if (!(time >= 0) || (isfinite(time) && isinf(end)))
            machine_fail_delay_at(run->machine, at, time >= 0 ? end : time);
        if (run->is_logged)
            accounts_note_deed(run, "holds for %.8g", time);
        pauses_hold(run, run->running, time);
    } else {
        event_list_add_prioritised(&run->list, end, TIMED_HOLD,
                                   run_payload(run->running, TIMED_HOLD));
    }
    return run_next(run);
}

static const struct instruction *hold_routine(void *context, const struct instruction *at) {
    struct process_run *run = context;
    double time = run->registers[at->b];
    return hold(run, at, time, clock_after(run_now(run), time));
}

static const struct instruction *hold_draw_routine(void *context, const struct instruction *at) {
    struct process_run *run = context;
    double time = stream_draw(&run->machine->streams[at->b]);
    return hold(run, at, time, run_now(run) + time);
}

static const struct instruction *seize_routine(void *context, const struct instruction *at) {
    struct process_run *run = context;
    const struct site *site = &run->sites[at->c];
    if (resources_seize(run, at)) {
        run->registers[at->a] = 1;
        return at + 1;
    }
    save_frame(run, site, COPY_SEIZING);
    pauses_set_timeout(run, at, run->registers[site->timeout]);
    deadlock_suspect(run);
    return run->code + run->model->entry;
}

static const struct instruction *seize_one_routine(void *context, const struct instruction *at) {
    struct process_run *run = context;
    struct resource_state *state = &run->resources[at->b];
    if (RARELY(!state->is_plain))
        return seize_routine(run, at);
    double now = run_now(run);
    run->last_request++;
    struct claim *claim = resources_new_claim(run, at, at->b, 1);
    conditions_tell(run, &state->watchers);
    if (!state->line.first && state->in_use.value < state->capacity) {
        claim->state = CLAIM_HELD;
        time_average_add(&state->in_use, now, 1);
        tally_add(&state->wait, 0);
        run->registers[at->a] = 1;
        return at + 1;
    }
    claim->previous = state->line.last;
    claim->next = NULL;
    *(claim->previous ? &claim->previous->next : &state->line.first) = claim;
    state->line.last = claim;
    time_average_add(&state->queue_length, now, 1);
    save_frame(run, &run->sites[at->c], COPY_SEIZING);
    run->running->timer = 0;
    if (RARELY(claim->sibling))
        deadlock_suspect(run);
    return run_next(run);
}

static const struct instruction *release_routine(void *context, const struct instruction *at) {
    struct process_run *run = context;
    const struct site *site = &run->sites[at->c];
    const struct need *need = site->needs;
    struct claim *latest = run->running->claims;
    bool is_just_latest = latest && site->need_count == 1 && need->is_all &&
                          !need->group->is_array && latest->resource == need->group->first;
    for (const struct claim *claim = latest; is_just_latest && claim->sibling;
         claim = claim->sibling)
        is_just_latest = claim->sibling->resource != latest->resource;
    if (!is_just_latest || !give_back_plainly(run, latest))
        resources_release(run, at);
    return at + 1;
}

/* The condition is tested once more, to learn what it reads. */
static const struct instruction *wait_routine(void *context, const struct instruction *at) {
    struct process_run *run = context;
    const struct site *site = &run->sites[at->c];
    struct copy *copy = run->running;
    pauses_set_timeout(run, at, run->registers[site->timeout]);
    save_frame(run, site, COPY_WAITING);
    copy->watches = NULL;
    copy->is_marked = false;
    copy->waiter = ++run->last_request;
    run->is_testing = true;
    if (run->is_logged)
        accounts_note_deed(run, "waits until %s", site->condition);
    return run->code + site->test;
}

static const struct instruction *met_routine(void *context, const struct instruction *at) {
    struct process_run *run = context;
    (void)at;
    run->is_testing = false;
    conditions_drop_watches(run, run->running);
    event_list_cancel(&run->list, run->running->timer);
    return begin_event(run, run->running, true);
}

static const struct instruction *unmet_routine(void *context, const struct instruction *at) {
    struct process_run *run = context;
    (void)at;
    run->is_testing = false;
    return run->code + run->model->entry;
}

/* An index that is out of range is left for the instruction that follows to refuse. */
static struct interest **element_topic(const struct process_run *run,
                                       const struct instruction *at) {
    const struct topics *topics = &run->model->topics.items[at->c];
    double element = run->registers[at->b];
    bool is_one = element >= 0 && element < topics->element_count;
    return &run->topics[topics->whole + (is_one ? 1 + (size_t)element : 0)];
}

static const struct instruction *watch_routine(void *run, const struct instruction *at) {
    conditions_watch(run, element_topic(run, at));
    return at + 1;
}

static const struct instruction *change_routine(void *context, const struct instruction *at) {
    struct process_run *run = context;
    const struct topics *topics = &run->model->topics.items[at->c];
    struct interest **whole = &run->topics[topics->whole], **element = element_topic(run, at);
    conditions_tell(run, whole);
    conditions_tell(run, element);
    for (size_t i = 1; element == whole && i <= topics->element_count; i++)
        conditions_tell(run, whole + i);
    return at + 1;
}

static double read_resource(struct process_run *run, struct resource_state *state,
                            enum process_value value) {
    conditions_watch(run, &state->watchers);
    return value == VALUE_FREE       ? fmax(state->capacity - state->in_use.value, 0)
           : value == VALUE_IN_USE   ? state->in_use.value
           : value == VALUE_CAPACITY ? state->capacity
                                     : state->queue_length.value;
}

double routines_read(void *context, size_t probe) {
    struct process_run *run = context;
    enum process_value value = run->model->probes.items[probe].value;
    size_t index = run->model->probes.items[probe].index;
    if (value <= VALUE_CAPACITY)
        return read_resource(run, &run->resources[index], value);
    if (value == VALUE_SELF)
        return (double)run->running->id;
    if (value == VALUE_EMPTY)
        return pauses_are_final(run);
    if (value == VALUE_CHILDREN) {
        struct kin *kin = kin_find(run, (double)run->running->id);
        conditions_watch(run, &kin->of_children);
        return (double)kin->children;
    }
    struct process_state *state = &run->processes[index];
    conditions_watch(run, &state->watchers);
    return value == VALUE_IN_SYSTEM
               ? state->in_system.value
               : state->started - (value == VALUE_DEPARTED ? state->in_system.value : 0);
}

static const struct instruction *read_member_routine(void *context, const struct instruction *at) {
    struct process_run *run = context;
    run->registers[at->a] = read_resource(run, resources_find(run, at, run->sites[at->c].needs),
                                          (enum process_value)at->b);
    return at + 1;
}

static const struct instruction *spawn_routine(void *context, const struct instruction *at) {
    struct process_run *run = context;
    struct process_state *state = &run->processes[at->c];
    struct copy *copy = create_copy(run, state, at);
    run_make_ready(run, copy, true);
    for (size_t i = 0; i < state->process->description->arguments.count; i++)
        copy->frame[i] = run->registers[at->b + i];
    if (run->model->knows_kin && run->running) {
        kin_find(run, (double)copy->id)->parent = run->running->id;
        kin_find(run, (double)run->running->id)->children++;
    }
    if (run->is_logged && run->running)
        accounts_note_deed(run, "spawns %s #%llu", state->process->description->name,
                           (unsigned long long)copy->id);
    run->registers[at->a] = (double)copy->id;
    return at + 1;
}

static const struct instruction *interrupt_routine(void *context, const struct instruction *at) {
    struct process_run *run = context;
    const struct kin *kin = kin_find(run, run->registers[at->b]);
    if (kin && run->is_logged)
        accounts_note_deed(run, "interrupts %s #%llu", kin->copy->site->process->description->name,
                           (unsigned long long)kin->copy->id);
    if (kin)
        pauses_break_off(run, kin->copy, false);
    return at + 1;
}

/* An id that is not yet given out may come to life with any new copy. */
static const struct instruction *alive_routine(void *context, const struct instruction *at) {
    struct process_run *run = context;
    struct kin *kin = kin_find(run, run->registers[at->b]);
    bool is_to_come = run->is_testing && run->registers[at->b] > (double)run->last_id;
    if (kin)
        conditions_watch(run, &kin->of_life);
    for (size_t i = 0; is_to_come && i < run->model->process_count; i++)
        conditions_watch(run, &run->processes[i].watchers);
    run->registers[at->a] = kin != NULL;
    return at + 1;
}

host_call *const process_routines[HOST_ROUTINE_COUNT] = {
    [HOST_NEXT] = next_routine,
    [HOST_END] = end_routine,
    [HOST_HOLD] = hold_routine,
    [HOST_HOLD_DRAW] = hold_draw_routine,
    [HOST_SEIZE] = seize_routine,
    [HOST_SEIZE_ONE] = seize_one_routine,
    [HOST_RELEASE] = release_routine,
    [HOST_WAIT] = wait_routine,
    [HOST_MET] = met_routine,
    [HOST_UNMET] = unmet_routine,
    [HOST_WATCH] = watch_routine,
    [HOST_CHANGE] = change_routine,
    [HOST_READ_MEMBER] = read_member_routine,
    [HOST_SPAWN] = spawn_routine,
    [HOST_INTERRUPT] = interrupt_routine,
    [HOST_ALIVE] = alive_routine,
};
