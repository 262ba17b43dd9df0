/* Blocks stay in a line from when their times are worked out until all their customers have left.
 * They are added up only then, in order, or at a data collection, so the sums do not depend on
 * where advance() was asked to stop. */
#include "models/recursion/recursion.h"

#include <math.h>
#include <string.h>

#include "models/recursion/feed.h"

enum {
    MOST_PLACES = 1 << 20,
    /* Just past what the event routines refuse to hold. */
    MOST_BLOCKS = 10000000 / BLOCK_SIZE + 4,
};

enum reading {
    QUEUE_LENGTH,
    IN_SYSTEM,
    UTILIZATION,
    WAIT,
    WAIT_PROBABILITY,
    RESPONSE_TIME,
    THROUGHPUT,
    LOSS_PROBABILITY,
    READING_COUNT
};

static const char *const READING_NAMES[READING_COUNT] = {
    "queue_length",     "in_system",     "utilization", "wait",
    "wait_probability", "response_time", "throughput",  "loss_probability"};

struct queue_model {
    struct model model;
    const struct model *routines;
    struct recursion_queue queue;
    enum reading readings[READING_COUNT]; /* for each metric */
};

struct recursion {
    struct simulation simulation;
    const struct queue_model *model;
    struct setup setup;
    struct feed *feed;
    struct block *first, *last, *unused;
    size_t block_count;
    double window_start;
    bool is_counted; /* `events` is exact, and not an estimate from the blocks made */
    bool has_ended;  /* every event has run, even those of the present instant */
    double window[SUM_COUNT], earlier[SUM_COUNT]; /* of this window so far; of those before it */
    double counts[SUM_COUNT];                     /* from time 0 to now, while `is_counted` */
    struct observer *waits, *responses;
    struct simulation *replay;
};

static struct simulation *create(const struct model *model, const struct setup *setup) {
    struct recursion *run = ARENA_NEW(setup->arena, struct recursion, 1);
    run->model = (const struct queue_model *)model;
    run->setup = *setup;
    run->feed = arena_allocate_raw(setup->arena, sizeof *run->feed);
    feed_start(run->feed, &run->model->queue, setup);
    for (size_t m = 0; m < model->metric_count; m++) {
        if (run->model->readings[m] == WAIT)
            run->waits = setup->observers[m];
        if (run->model->readings[m] == RESPONSE_TIME)
            run->responses = setup->observers[m];
    }
    return &run->simulation;
}

static void observe(const struct recursion *run, struct observer *observer,
                    const struct block *block, const double *times, bool is_whole, double to) {
    _Alignas(64) double values[BLOCK_SIZE];
    size_t count = is_whole ? BLOCK_SIZE : 0;
    if (is_whole)
        run->feed->kernels->subtract(times, block->arrivals, values);
    for (size_t i = 0; !is_whole && i < BLOCK_SIZE; i++)
        if (times[i] >= run->window_start && times[i] < to)
            values[count++] = times[i] - block->arrivals[i];
    observer_add_block(observer, values, count);
}

static void add_whole(struct block_totals totals, double *sums) {
    sums[SUM_ARRIVED] += BLOCK_SIZE;
    sums[SUM_STARTED] += BLOCK_SIZE;
    sums[SUM_WAITED] += totals.waited;
    sums[SUM_DEPARTED] += BLOCK_SIZE;
    sums[SUM_WAIT] += totals.wait;
    sums[SUM_RESPONSE] += totals.wait + totals.service;
    sums[SUM_QUEUE_AREA] += totals.wait;
    sums[SUM_BUSY_AREA] += totals.service;
}

/* An outline comes here only if it lies inside the window. */
static void add_block(struct recursion *run, const struct block *block, double to) {
    if (block->is_outline) {
        add_whole(block->outline.totals, run->window);
        if (run->waits)
            observer_add_block(run->waits, block->outline.waits, BLOCK_SIZE);
        return;
    }
    bool is_whole =
        block->arrivals[0] >= run->window_start && block->latest < to && !run->feed->recent_starts;
    if (is_whole)
        add_whole(run->feed->kernels->total(block), run->window);
    else
        run->feed->kernels->add_clipped(block, run->window_start, to, run->window);
    if (run->waits)
        observe(run, run->waits, block, block->starts, is_whole, to);
    if (run->responses)
        observe(run, run->responses, block, block->departures, is_whole, to);
}

static void retire_blocks(struct recursion *run, double time) {
    while (run->first && run->first->latest < time) {
        struct block *block = run->first;
        add_block(run, block, time);
        run->first = block->next;
        block->next = run->unused;
        run->unused = block;
        run->block_count--;
    }
}

static void append_block(struct recursion *run, double time) {
    struct block *block = run->unused;
    if (block)
        run->unused = block->next;
    else
        block = arena_allocate_raw(run->setup.arena, sizeof *block);
    feed_fill(run->feed, block, run->responses ? 0 : time);
    block->next = NULL;
    *(run->first ? &run->last->next : &run->first) = block;
    run->last = block;
    run->block_count++;
}

static double window_end(const struct recursion *run) {
    return run->has_ended ? INFINITY : run->simulation.now;
}

/* Whether all its customers have come by one time, and none starts before another. Most of a long
 * line is so, and has no event between them. */
static bool only_waits(const struct block *block, double from, double to) {
    return block->arrivals[BLOCK_SIZE - 1] < from && block->starts[0] >= to;
}

/* It leaves no outline in the line, and comes before anything else that looks at the line. */
static void count_up(struct recursion *run) {
    if (run->is_counted)
        return;
    double *counts = run->counts;
    for (size_t s = 0; s < SUM_COUNT; s++)
        counts[s] = run->earlier[s] + run->window[s];
    for (struct block *block = run->first; block; block = block->next) {
        feed_complete(run->feed, block);
        if (!only_waits(block, run->window_start, window_end(run)))
            run->feed->kernels->add_clipped(block, run->window_start, window_end(run), counts);
    }
    double arrivals = fmax(counts[SUM_ARRIVED] - (double)run->model->queue.initial_customers, 0);
    run->simulation.events = (uint64_t)(arrivals + counts[SUM_STARTED] + counts[SUM_DEPARTED]);
    run->is_counted = true;
}

static double first_time_from(const struct recursion *run, double time) {
    double first = INFINITY;
    for (const struct block *block = run->first; block; block = block->next) {
        if (only_waits(block, time, first))
            continue;
        for (size_t i = 0; block->latest >= time && i < BLOCK_SIZE; i++) {
            if (block->arrivals[i] >= time)
                return block->arrivals[i] < first ? block->arrivals[i] : first;
            if (block->departures[i] >= time && block->departures[i] < first)
                first = block->departures[i];
        }
    }
    return first;
}

struct replay {
    struct recursion *run;
    double time;
};

static void replay_unguarded(void *context) {
    const struct replay *replay = context;
    struct recursion *run = replay->run;
    const struct model *routines = run->model->routines;
    struct setup setup = run->setup;
    setup.observers = ARENA_NEW(setup.arena, struct observer *, routines->metric_count);
    run->replay = routines->engine->create(routines, &setup);
    while (routines->engine->advance(run->replay, replay->time, run->replay->events + 65536) ==
           HALT_EVENTS)
        if (setup.cancelled && atomic_load(setup.cancelled))
            failure_raise(setup.arena->failure, STATUS_CANCELLED, "cancelled");
    failure_raise(setup.arena->failure, STATUS_MODEL,
                  "too many customers came during one service; run it with --engine events");
}

static _Noreturn void fail_as_the_routines_do(struct recursion *run, double time) {
    struct failure *failure = run->setup.arena->failure;
    failure_guard(failure, replay_unguarded, &(struct replay){run, nextafter(time, INFINITY)});
    if (run->replay)
        run->simulation.now = run->replay->now;
    failure_pass_on(failure);
}

static enum halt advance(struct simulation *simulation, double time, uint64_t event_limit) {
    struct recursion *run = (struct recursion *)simulation;
    struct feed *feed = run->feed;
    run->is_counted = false;
    while (feed->clock < time && feed->clock <= feed->bad_time) {
        if (run->block_count > MOST_BLOCKS)
            fail_as_the_routines_do(run, feed->clock);
        if (simulation->events >= event_limit) {
            simulation->now = fmax(simulation->now, feed->clock);
            return HALT_EVENTS;
        }
        append_block(run, time);
        simulation->events += (feed->clock > 0 ? 3 : 1) * BLOCK_SIZE; /* until they are counted */
        retire_blocks(run, feed->clock < time ? feed->clock : time);
    }
    if (feed->bad_time < time)
        fail_as_the_routines_do(run, feed->bad_time);
    run->has_ended = isinf(time);
    simulation->now = run->has_ended ? fmax(simulation->now, feed->last_event) : time;
    retire_blocks(run, time);
    count_up(run);
    simulation->next_time = first_time_from(run, time);
    return run->has_ended ? HALT_EMPTY : HALT_TIME;
}

static void collect(struct simulation *simulation, struct total *totals) {
    struct recursion *run = (struct recursion *)simulation;
    count_up(run);
    for (const struct block *block = run->first; block; block = block->next)
        add_block(run, block, window_end(run));
    const double *sums = run->window, length = simulation->now - run->window_start;
    const struct total readings[READING_COUNT] = {
        [QUEUE_LENGTH] = {sums[SUM_QUEUE_AREA], length},
        [IN_SYSTEM] = {sums[SUM_QUEUE_AREA] + sums[SUM_BUSY_AREA], length},
        [UTILIZATION] = {sums[SUM_BUSY_AREA], length * run->model->queue.servers},
        [WAIT] = {sums[SUM_WAIT], sums[SUM_STARTED]},
        [WAIT_PROBABILITY] = {sums[SUM_WAITED], sums[SUM_STARTED]},
        [RESPONSE_TIME] = {sums[SUM_RESPONSE], sums[SUM_DEPARTED]},
        [THROUGHPUT] = {sums[SUM_DEPARTED], length},
        [LOSS_PROBABILITY] = {sums[SUM_LOST], sums[SUM_ARRIVED]},
    };
    for (size_t m = 0; m < run->model->model.metric_count; m++)
        totals[m] = readings[run->model->readings[m]];
    for (size_t s = 0; s < SUM_COUNT; s++) {
        run->earlier[s] += run->window[s];
        run->window[s] = 0;
    }
    run->window_start = simulation->now;
}

static void account(struct simulation *simulation, double *accounts) {
    struct recursion *run = (struct recursion *)simulation;
    const double *counts = run->counts;
    count_up(run);
    memset(accounts, 0, ACCOUNT_COUNT * sizeof *accounts);
    accounts[ACCOUNT_ARRIVED] = counts[SUM_ARRIVED];
    accounts[ACCOUNT_SERVED] = counts[SUM_DEPARTED];
    accounts[ACCOUNT_LOST] = counts[SUM_LOST];
    accounts[ACCOUNT_INSIDE] = counts[SUM_ARRIVED] - counts[SUM_DEPARTED] - counts[SUM_LOST];
}

static const char *event_name(const struct simulation *simulation) {
    const struct recursion *run = (const struct recursion *)simulation;
    return run->replay ? run->model->routines->engine->event_name(run->replay) : NULL;
}

static const struct engine ENGINE = {"recursion", create,     advance, collect,
                                     account,     event_name, NULL};

const struct model *recursion_choose(const struct recursion_queue *queue,
                                     const struct model *routines, const struct binding *binding) {
    bool is_large = (isfinite(queue->servers) && queue->servers > MOST_PLACES) ||
                    (isfinite(queue->waiting_room) && queue->waiting_room > MOST_PLACES);
    bool is_endless =
        !queue->interarrival.law && queue->interarrival.constant == 0 && isinf(queue->max_arrivals);
    if (is_endless || binding->until || binding->event_routines || is_large || queue->servers < 1 ||
        routines->metric_count > READING_COUNT)
        return routines;
    struct queue_model *model = ARENA_NEW(binding->arena, struct queue_model, 1);
    *model = (struct queue_model){.model = *routines, .routines = routines, .queue = *queue};
    model->model.engine = &ENGINE;
    model->model.event_cost = queue->servers <= MOST_SORTED_SERVERS ? 0.1 : 0.3;
    for (size_t m = 0; m < routines->metric_count; m++)
        while (strcmp(routines->metrics[m].name, READING_NAMES[model->readings[m]]) != 0)
            if (++model->readings[m] == READING_COUNT)
                return routines;
    return &model->model;
}
