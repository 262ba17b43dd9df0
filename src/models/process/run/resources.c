/* Requests, and the rules by which units are handed on. requests.c has a short way through the
 * commonest case. Between calls, no request that waits can be met. */
#include "base/number.h"
#include "kernel/clock.h"
#include "kernel/event_hand.h"
#include "models/process/run/run.h"

#define MOST_UNITS 1e9

static struct resource_state *resource_of(const struct process_run *run,
                                          const struct claim *claim) {
    return &run->resources[claim->resource];
}

static void unsettle(struct process_run *run, struct resource_state *state) {
    if (!state->is_unsettled && state->line.first) {
        state->is_unsettled = true;
        *ARRAY_PUSH(run->setup.arena, &run->unsettled) = state;
    }
}

static void add_in_use(struct process_run *run, struct resource_state *state, double units) {
    time_average_add(&state->in_use, run_now(run), units);
    if (state->resource->is_scheduled)
        time_average_set(&state->duty, run_now(run), fmax(state->capacity, state->in_use.value));
    conditions_tell(run, &state->watchers);
}

static void join_line(struct process_run *run, struct claim *claim, enum claim_state as) {
    struct resource_state *state = resource_of(run, claim);
    claim->state = (uint8_t)as;
    claim_line_insert(&state->line, claim, run->setup.arena);
    time_average_add(&state->queue_length, run_now(run), 1);
    conditions_tell(run, &state->watchers);
}

static void leave_line(struct process_run *run, struct claim *claim) {
    struct resource_state *state = resource_of(run, claim);
    claim_line_remove(&state->line, claim);
    time_average_add(&state->queue_length, run_now(run), -1);
    conditions_tell(run, &state->watchers);
    unsettle(run, state);
}

static bool is_takeable(const struct claim *holding, const struct claim *by) {
    return holding && holding->priority > by->priority;
}

static bool can_have(const struct process_run *run, const struct claim *claim) {
    const struct resource_state *state = resource_of(run, claim);
    double lacking = state->in_use.value + claim->units - state->capacity;
    if (claim != state->line.first && !state->resource->group->overtaking)
        return false;
    for (const struct claim *holding = claim->preempts ? state->holders.last : NULL;
         lacking > 0 && is_takeable(holding, claim); holding = holding->previous)
        lacking -= holding->copy == claim->copy ? 0 : holding->units;
    return lacking <= 0;
}

/* The whole request that the claim is part of. Units that are owed stand alone. */
static bool can_be_met(const struct process_run *run, const struct claim *claim) {
    if (claim->state == CLAIM_OWED)
        return can_have(run, claim);
    for (claim = claim->copy->claims; claim && claim->state == CLAIM_WAITING;
         claim = claim->sibling)
        if (!can_have(run, claim))
            return false;
    return true;
}

/* The other part of the same use of a resource, where only some units were taken from it. */
static struct claim *other_part(const struct claim *claim) {
    for (struct claim *part = claim->copy->claims; part; part = part->sibling)
        if (part != claim && part->came == claim->came && part->resource == claim->resource)
            return part;
    return NULL;
}

static void discard(struct process_run *run, struct claim *claim) {
    struct claim **link = &claim->copy->claims;
    while (*link != claim)
        link = &(*link)->sibling;
    *link = claim->sibling;
    item_pool_give(&run->claims, claim);
}

static void take_from(struct process_run *run, struct claim *holding, uint32_t units) {
    struct resource_state *state = resource_of(run, holding);
    struct claim *debt = other_part(holding);
    struct copy *victim = holding->copy;
    if (run->is_logged)
        accounts_note_claim(run, holding, units, DEED_LOSES);
    add_in_use(run, state, -(double)units);
    if (!debt) {
        debt = item_pool_take(&run->claims, run->setup.arena);
        *debt = *holding;
        debt->units = 0;
        debt->preempts = false;
        holding->sibling = debt;
        join_line(run, debt, CLAIM_OWED);
        if (!victim->debts++)
            pauses_suspend(run, victim);
    }
    debt->units += units;
    holding->units -= units;
    if (!holding->units) {
        claim_line_remove(&state->holders, holding);
        discard(run, holding);
    }
    run->owes_search = true;
}

static void take(struct process_run *run, struct claim *claim) {
    struct resource_state *state = resource_of(run, claim);
    struct claim *holding = state->holders.last;
    for (double lacking; (lacking = state->in_use.value + claim->units - state->capacity) > 0;) {
        struct claim *better = holding->previous;
        if (holding->copy != claim->copy)
            take_from(run, holding, (uint32_t)fmin(lacking, holding->units));
        holding = better;
    }
    add_in_use(run, state, claim->units);
    claim->state = CLAIM_HELD;
}

static void begin_use(struct process_run *run, struct claim *claim) {
    struct resource_state *state = resource_of(run, claim);
    double now = run_now(run);
    take(run, claim);
    claim->start = now;
    if (state->resource->group->is_preempted)
        claim_line_insert(&state->holders, claim, run->setup.arena);
    tally_add(&state->wait,
              state->wait.observer ? clock_between(claim->arrival, now) : now - claim->arrival);
    state->waited += now > claim->arrival;
    if (run->is_logged)
        accounts_note_claim(run, claim, claim->units, DEED_SEIZES);
}

static void repay(struct process_run *run, struct claim *debt) {
    struct copy *copy = debt->copy;
    struct claim *rest = other_part(debt);
    leave_line(run, debt);
    take(run, debt);
    if (run->is_logged)
        accounts_note_claim(run, debt, debt->units, DEED_REGAINS);
    if (rest) {
        rest->units += debt->units;
        discard(run, debt);
    } else {
        claim_line_insert(&resource_of(run, debt)->holders, debt, run->setup.arena);
    }
    if (!--copy->debts)
        pauses_restore(run, copy);
}

static void meet(struct process_run *run, struct copy *copy) {
    for (struct claim *claim = copy->claims; claim && claim->state == CLAIM_WAITING;
         claim = claim->sibling) {
        leave_line(run, claim);
        begin_use(run, claim);
    }
}

static struct claim *first_to_go(const struct process_run *run,
                                 const struct resource_state *state) {
    const struct resource_group *group = state->resource->group;
    if (state->in_use.value >= state->capacity && !group->is_preempted)
        return NULL;
    for (struct claim *claim = state->line.first; claim;
         claim = group->overtaking ? claim->next : NULL)
        if (can_be_met(run, claim))
            return claim;
    return NULL;
}

/* Meets every request that can now be met, the best first, whichever line it stands in. */
static void hand_on(struct process_run *run) {
    while (run->unsettled.count) {
        struct claim *best = NULL;
        for (size_t i = run->unsettled.count; i-- > 0;) {
            struct resource_state *state = run->unsettled.items[i];
            struct claim *claim = first_to_go(run, state);
            if (!claim) {
                state->is_unsettled = false;
                run->unsettled.items[i] = run->unsettled.items[--run->unsettled.count];
            } else if (!best || claim->priority < best->priority ||
                       (claim->priority == best->priority && claim->came < best->came)) {
                best = claim;
            }
        }
        if (best && best->state == CLAIM_OWED) {
            repay(run, best);
        } else if (best) {
            struct copy *copy = best->copy;
            if (copy->timer)
                event_list_cancel(&run->list, copy->timer);
            meet(run, copy);
            run_make_ready(run, copy, true);
        }
    }
}

struct resource_state *resources_find(struct process_run *run, const struct instruction *at,
                                      const struct need *need) {
    const struct resource_group *group = need->group;
    double index = run->registers[need->index];
    if (!(index >= 0 && index < group->count && index == (uint32_t)index))
        machine_fail_index(run->machine, at, &(struct variable){.name = group->name}, index,
                           group->count);
    return &run->resources[group->first + (uint32_t)index];
}

static uint32_t units_of(const struct process_run *run, const struct instruction *at,
                         const struct need *need) {
    double units = run->registers[need->units];
    if (!(units >= 0 && units <= MOST_UNITS && units == (uint32_t)units))
        machine_fail(run->machine, at,
                     "%s units of \"%s\" will not do; give a whole number from 0 to %.0f, or keep "
                     "an amount in the state and use wait_until",
                     NUMBER_TEXT(units), need->group->name, MOST_UNITS);
    return (uint32_t)units;
}

static struct claim *open_claim(struct process_run *run, const struct instruction *at,
                                uint32_t resource) {
    if (!run->claims.free && run->claims.count > MOST_CLAIMS)
        machine_fail(run->machine, at,
                     "more than the limit of %d requests are waiting or held; look for a loop that "
                     "seizes and never releases",
                     MOST_CLAIMS);
    struct claim *claim = item_pool_take(&run->claims, run->setup.arena);
    resources_open_claim(run, claim, resource, 0, run->last_request);
    return claim;
}

/* It goes last, since the parts of a request must stay at the front. */
static void add_empty_claim(struct process_run *run, const struct instruction *at,
                            uint32_t resource) {
    struct claim **end = &run->running->claims;
    for (; *end; end = &(*end)->sibling)
        if ((*end)->resource == resource)
            return;
    struct claim *first = run->running->claims, *claim = open_claim(run, at, resource);
    run->running->claims = first;
    *end = claim;
    claim->sibling = claim->next = NULL;
    claim->came = 0;
    claim->state = CLAIM_EMPTY;
}

static void add_claim(struct process_run *run, const struct instruction *at,
                      const struct site *site, const struct need *need) {
    const struct resource_state *state = resources_find(run, at, need);
    uint32_t units = units_of(run, at, need), resource = (uint32_t)(state - run->resources);
    if (!units) {
        add_empty_claim(run, at, resource);
        return;
    }
    struct claim *claim = run->running->claims;
    while (claim && claim->state == CLAIM_WAITING && claim->resource != resource)
        claim = claim->sibling;
    if (!claim || claim->state != CLAIM_WAITING) {
        claim = open_claim(run, at, resource);
        claim->priority = run->registers[site->priority];
        claim->preempts = run->registers[site->preempt] != 0;
    }
    if ((double)claim->units + units > fmin(state->resource->greatest, MOST_UNITS))
        machine_fail(
            run->machine, at,
            "this asks for %.0f of \"%s\", which never has more than %s; ask for fewer, or "
            "raise its capacity",
            (double)claim->units + units, state->resource->name,
            NUMBER_TEXT(fmin(state->resource->greatest, MOST_UNITS)));
    claim->units += units;
}

static bool is_asked(const struct process_run *run, const struct claim *claim) {
    return claim && claim->came == run->last_request;
}

bool resources_seize(struct process_run *run, const struct instruction *at) {
    const struct site *site = &run->sites[at->c];
    struct copy *copy = run->running;
    if (run->registers[site->timeout] < 0)
        machine_fail_delay_at(run->machine, at, run->registers[site->timeout]);
    run->last_request++;
    for (uint32_t i = site->need_count; i-- > 0;)
        add_claim(run, at, site, &site->needs[i]);
    bool is_clear = true;
    for (const struct claim *claim = copy->claims; is_asked(run, claim); claim = claim->sibling) {
        const struct resource_state *state = resource_of(run, claim);
        is_clear &= !state->line.first && state->in_use.value + claim->units <= state->capacity;
    }
    for (struct claim *claim = copy->claims; is_asked(run, claim); claim = claim->sibling) {
        if (is_clear)
            begin_use(run, claim);
        else
            join_line(run, claim, CLAIM_WAITING);
    }
    if (is_clear)
        return true;
    if (can_be_met(run, copy->claims)) {
        meet(run, copy);
        hand_on(run);
        return true;
    }
    for (struct claim *claim = copy->claims; run->is_logged && is_asked(run, claim);
         claim = claim->sibling)
        accounts_note_claim(run, claim, claim->units, DEED_ASKS);
    return false;
}

void resources_withdraw(struct process_run *run, struct copy *copy, bool has_timed_out) {
    while (copy->claims && copy->claims->state == CLAIM_WAITING) {
        struct claim *claim = copy->claims;
        struct resource_state *state = resource_of(run, claim);
        *(has_timed_out ? &state->timed_out : &state->interrupted) += 1;
        if (run->is_logged)
            accounts_note_claim(run, claim, claim->units,
                                has_timed_out ? DEED_TIMES_OUT : DEED_IS_INTERRUPTED);
        leave_line(run, claim);
        discard(run, claim);
    }
    hand_on(run);
}

/* Units that were taken from the running copy are given back by ceasing to ask for them. */
static void give_back(struct process_run *run, struct claim *claim, uint32_t units) {
    struct resource_state *state = resource_of(run, claim);
    if (claim->state == CLAIM_EMPTY) {
        discard(run, claim);
        return;
    }
    if (run->is_logged)
        accounts_note_claim(run, claim, units, DEED_RELEASES);
    claim->units -= units;
    if (claim->state == CLAIM_HELD)
        add_in_use(run, state, -(double)units);
    unsettle(run, state);
    if (claim->units)
        return;
    if (claim->state == CLAIM_OWED) {
        leave_line(run, claim);
        claim->copy->debts--;
    } else if (state->resource->group->is_preempted) {
        claim_line_remove(&state->holders, claim);
    }
    discard(run, claim);
}

static void release(struct process_run *run, const struct instruction *at,
                    const struct need *need) {
    const struct resource_state *state = resources_find(run, at, need);
    double wanted = need->is_all ? INFINITY : (double)units_of(run, at, need), given = 0;
    bool has_any = false;
    /* The latest seized go first; but before them, any that it has lost. */
    for (int owed = run->running->debts > 0; owed >= 0; owed--) {
        for (struct claim *claim = run->running->claims, *next; claim && given < wanted;
             claim = next) {
            next = claim->sibling;
            if (resource_of(run, claim) != state || (claim->state == CLAIM_OWED) != owed)
                continue;
            uint32_t units = (uint32_t)fmin(wanted - given, claim->units);
            has_any = true;
            given += units;
            give_back(run, claim, units);
        }
    }
    if (!has_any && wanted > 0)
        machine_fail(run->machine, at,
                     "this releases \"%s\", which it does not hold; seize it first, and where a "
                     "seize can fail, release only if it gave true",
                     state->resource->name);
    if (!need->is_all && given < wanted)
        machine_fail(
            run->machine, at,
            "this releases %.0f of \"%s\", and it holds only %.0f; leave out the number to "
            "release all that it holds",
            wanted, state->resource->name, given);
}

void resources_release(struct process_run *run, const struct instruction *at) {
    const struct site *site = &run->sites[at->c];
    for (uint32_t i = 0; i < site->need_count; i++)
        release(run, at, &site->needs[i]);
    hand_on(run);
}

void resources_release_all(struct process_run *run) {
    while (run->running->claims)
        give_back(run, run->running->claims, run->running->claims->units);
    hand_on(run);
}

static void schedule_change(struct process_run *run, struct schedule_state *state) {
    double time = steps_next(&state->schedule->steps, &state->cursor);
    if (isinf(time))
        return;
    run->pending_changes++;
    event_list_add_prioritised(&run->list, fmax(time, run_now(run)), TIMED_CAPACITY,
                               run_payload(state, TIMED_CAPACITY));
}

void resources_start_schedule(struct process_run *run, const struct capacity_schedule *schedule) {
    struct schedule_state *state = ARENA_NEW(run->setup.arena, struct schedule_state, 1);
    const struct steps *steps = &schedule->steps;
    state->schedule = schedule;
    run->rosters_period = steps_common_period(run->rosters_period, steps->period);
    run->last_change = fmax(run->last_change, steps->period ? 0 : steps->times[steps->count - 1]);
    schedule_change(run, state);
}

/* All the changes of an instant are made before any unit is handed on. */
void resources_change_capacity(struct process_run *run, struct schedule_state *state) {
    for (;;) {
        const struct capacity_schedule *schedule = state->schedule;
        run->pending_changes--;
        for (uint32_t i = 0; i < schedule->count; i++) {
            struct resource_state *resource = &run->resources[schedule->first + i];
            resource->capacity = schedule->steps.values[state->cursor.index];
            if (run->model->is_traced)
                accounts_note_deed(run, "%s has %.0f", resource->resource->name,
                                   resource->capacity);
            add_in_use(run, resource, 0);
            unsettle(run, resource);
        }
        schedule_change(run, state);
        const struct event *next = event_list_peek(&run->list);
        if (next->time > run_now(run) || next->order >= event_rank(false, TIMED_HOLD))
            break;
        state = run_subject(next->payload);
        event_list_drop_next(&run->list);
    }
    hand_on(run);
}
