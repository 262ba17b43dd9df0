#include "models/recursion/feed.h"

#include <math.h>

#include "base/vector_level.h"
#include "kernel/event.h"

static double draw_one(const struct recursion_delay *delay, struct stream *stream) {
    return delay->law ? stream_draw(stream) : delay->constant;
}

static void draw_many(const struct recursion_delay *delay, struct stream *stream, double *values,
                      size_t count) {
    if (delay->law)
        stream_draw_block(stream, values, count);
    for (size_t i = 0; !delay->law && i < count; i++)
        values[i] = delay->constant;
}

void feed_start(struct feed *feed, const struct recursion_queue *queue, const struct setup *setup) {
    enum vector_level level = vector_level();
    feed->queue = queue;
    feed->kernels = VECTOR_CHOOSE(kernels, level);
    feed->clock = feed->last_event = 0;
    feed->bad_time = feed->span = INFINITY;
    feed->count = feed->oldest_start = 0;
    if (queue->has_first_arrival) {
        stream_start(&feed->gaps, queue->first_arrival.law, &setup->origin,
                     queue->first_arrival.key);
        feed->first_gap = draw_one(&queue->first_arrival, &feed->gaps);
    }
    stream_start(&feed->gaps, queue->interarrival.law, &setup->origin, queue->interarrival.key);
    stream_start(&feed->services, queue->service.law, &setup->origin, queue->service.key);
    bool has_room = isfinite(queue->waiting_room) && isfinite(queue->servers);
    size_t servers = isfinite(queue->servers) ? (size_t)queue->servers : 0;
    feed->is_sorted = servers && servers <= feed->kernels->most_servers && !has_room;
    feed->free_times = ARENA_NEW(setup->arena, double, servers + MOST_SORTED_SERVERS);
    for (size_t i = 0; i < MOST_SORTED_SERVERS; i++)
        feed->free_times[servers + i] = INFINITY;
    feed->recent_starts =
        has_room ? ARENA_NEW(setup->arena, double, (size_t)queue->waiting_room + 1) : NULL;
}

/* The commonest law cannot give anything else, so its draws are not looked at. */
static bool are_delays(const struct feed *feed, const struct law *law, const double *values) {
    return (law && law->family == LAW_EXPONENTIAL && law->scale < 1e300) ||
           feed->kernels->are_delays(values);
}

/* Returns how many of the block's customers come at all. */
static size_t draw_gaps(struct feed *feed, double *gaps) {
    const struct recursion_queue *queue = feed->queue;
    size_t given = 0;
    for (; given < BLOCK_SIZE && feed->count + given < queue->initial_customers; given++)
        gaps[given] = 0;
    if (given < BLOCK_SIZE && queue->has_first_arrival &&
        feed->count + given == queue->initial_customers)
        gaps[given++] = feed->first_gap;
    draw_many(&queue->interarrival, &feed->gaps, gaps + given, BLOCK_SIZE - given);
    double left = queue->max_arrivals + (double)queue->initial_customers - (double)feed->count;
    size_t count = left < BLOCK_SIZE ? (size_t)left : BLOCK_SIZE;
    if (are_delays(feed, given ? NULL : queue->interarrival.law, gaps))
        return count;
    double clock = feed->clock;
    for (size_t i = 0; i < count; i++) {
        if (!event_is_delay(gaps[i])) {
            feed->bad_time = isnan(gaps[i]) ? feed->bad_time : fmin(feed->bad_time, clock);
            return i;
        }
        clock += gaps[i];
    }
    return count;
}

static void replace_earliest(double *heap, size_t count, double time) {
    size_t hole = 0;
    for (size_t child = 1; child < count; hole = child, child = 2 * child + 1) {
        child += heap[child + 1] < heap[child];
        if (time <= heap[child])
            break;
        heap[hole] = heap[child];
    }
    heap[hole] = time;
}

/* A room of k places is full while the k-th last customer to be let in has not started. */
static bool admits(struct feed *feed, double arrival, double start) {
    size_t room = (size_t)feed->queue->waiting_room;
    double *oldest = &feed->recent_starts[feed->oldest_start];
    if ((room ? *oldest : start) > arrival)
        return false;
    *oldest = start;
    feed->oldest_start = feed->oldest_start + 1 < room ? feed->oldest_start + 1 : 0;
    return true;
}

/* Any block, one customer at a time. Behind a finite room, only those let in draw a service. */
static void serve_singly(struct feed *feed, struct block *block, size_t count) {
    const struct recursion_queue *queue = feed->queue;
    size_t servers = isfinite(queue->servers) ? (size_t)queue->servers : 0;
    double clock = feed->clock, latest = 0;
    for (size_t i = 0; i < count; i++) {
        block->arrivals[i] = clock += feed->draws.gaps[i];
        double start = servers && feed->free_times[0] > clock ? feed->free_times[0] : clock;
        if (feed->recent_starts && !admits(feed, clock, start)) {
            block->starts[i] = block->departures[i] = LOST;
            continue;
        }
        double service = feed->recent_starts ? draw_one(&queue->service, &feed->services)
                                             : feed->draws.services[i];
        if (!event_is_delay(service)) {
            feed->bad_time = fmin(feed->bad_time, start);
            service = 0;
        }
        block->starts[i] = start;
        block->departures[i] = start + service;
        latest = start + service > latest ? start + service : latest;
        if (servers)
            replace_earliest(feed->free_times, servers, start + service);
    }
    for (size_t i = count; i < BLOCK_SIZE; i++)
        block->arrivals[i] = block->starts[i] = block->departures[i] = INFINITY;
    block->latest = clock > latest ? clock : latest;
    feed->is_sorted = false; /* a sorted list is a heap, but not the other way round */
}

/* Early on, a block would seldom fit between two powers of 2. */
static bool may_scan(const struct feed *feed) {
    return feed->clock > 8 * feed->span;
}

static bool may_outline(const struct feed *feed, double until) {
    return feed->kernels->outline && feed->is_sorted && feed->queue->servers == 1 &&
           may_scan(feed) && feed->free_times[0] + 2 * feed->span < until;
}

void feed_fill(struct feed *feed, struct block *block, double outline_until) {
    const struct recursion_queue *queue = feed->queue;
    bool tries_outline = may_outline(feed, outline_until);
    struct draws *draws = tries_outline ? &block->outline.draws : &feed->draws;
    size_t count = draw_gaps(feed, draws->gaps);
    if (!feed->recent_starts)
        draw_many(&queue->service, &feed->services, draws->services, BLOCK_SIZE);
    bool is_regular = feed->is_sorted && count == BLOCK_SIZE &&
                      are_delays(feed, queue->service.law, draws->services);

    double clock = block->outline.clock = feed->clock;
    block->outline.free_time = feed->free_times[0];
    block->is_outline = tries_outline && is_regular && feed->kernels->outline(block, &feed->clock);
    if (block->is_outline) {
        feed->free_times[0] = block->latest;
    } else {
        if (tries_outline)
            feed->draws = *draws;
        feed->clock = clock;
        if (!is_regular)
            serve_singly(feed, block, count);
        else if (queue->servers == 1)
            feed->kernels->single(block, &feed->draws, clock, feed->free_times,
                                  !tries_outline && may_scan(feed));
        else
            feed->kernels->several(block, &feed->draws, clock, feed->free_times,
                                   (size_t)queue->servers);
        feed->clock = block->arrivals[BLOCK_SIZE - 1];
    }

    feed->span = feed->clock - clock;
    feed->count += count;
    feed->last_event = block->latest > feed->last_event ? block->latest : feed->last_event;
    if (count < BLOCK_SIZE)
        block->latest = INFINITY;
}

void feed_complete(struct feed *feed, struct block *block) {
    if (!block->is_outline)
        return;
    feed->draws = block->outline.draws;
    feed->kernels->single(block, &feed->draws, block->outline.clock, &block->outline.free_time,
                          true);
    block->is_outline = false;
}
