/* The routines of seize and release, with their short ways; resources.c has the rules in full. */
#include "models/process/run/plain.h"

OUT_OF_LINE const struct instruction *requests_seize(void *context, const struct instruction *at) {
    struct process_run *run = context;
    const struct site *site = &run->sites[at->c];
    if (resources_seize(run, at)) {
        run->registers[at->a] = 1;
        return at + 1;
    }
    run_save_frame(run, site, COPY_SEIZING);
    pauses_set_timeout(run, at, run->registers[site->timeout]);
    return deadlock_suspect(run);
}

const struct instruction *requests_seize_one(void *context, const struct instruction *at) {
    struct process_run *run = context;
    struct resource_state *state = &run->resources[at->b];
    if (RARELY(!state->is_plain || state->watchers || !run->claims.free))
        return requests_seize(run, at);
    struct copy *copy = run->running;
    struct claim *claim = item_pool_take(&run->claims, NULL);
    double now = run_now(run);
    resources_open_claim(run, claim, at->b, 1, ++run->last_request);
    if (state->in_use.value < state->capacity) {
        claim->state = CLAIM_HELD;
        time_average_add(&state->in_use, now, 1);
        state->wait.total.weight += 1;
        run->registers[at->a] = 1;
        return at + 1;
    }
    claim->previous = state->line.last;
    claim->next = NULL;
    *(claim->previous ? &claim->previous->next : &state->line.first) = claim;
    state->line.last = claim;
    time_average_add(&state->queue_length, now, 1);
    copy->timer = 0;
    run_save_frame(run, &run->sites[at->c], COPY_SEIZING);
    return RARELY(claim->sibling) ? deadlock_suspect(run) : dispatch_next(run, at);
}

const struct instruction *requests_release(void *context, const struct instruction *at) {
    struct process_run *run = context;
    const struct site *site = &run->sites[at->c];
    const struct need *need = site->needs;
    struct claim *latest = run->running->claims;
    bool is_just_latest = latest && site->need_count == 1 && need->is_all &&
                          !need->group->is_array && latest->resource == need->group->first;
    for (const struct claim *claim = latest; is_just_latest && claim->sibling;
         claim = claim->sibling)
        is_just_latest = claim->sibling->resource != latest->resource;
    if (is_just_latest && plain_can_give_back(run, latest))
        plain_give_back(run, latest);
    else
        resources_release(run, at);
    return at + 1;
}
