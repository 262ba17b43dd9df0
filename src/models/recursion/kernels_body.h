/* The kernels, under the name KERNELS. Times are exactly those of the event routines, whichever way
 * they are computed, and sums are taken in eight lanes, so every width gives the same bits. */
#include "base/lanes.h"
#include "models/recursion/kernels.h"

#if WIDTH == 8
#define LAST(x) SHUFFLE(x, x, 7, 7, 7, 7, 7, 7, 7, 7)
#define DOWN(x, above) SHUFFLE(x, above, 1, 2, 3, 4, 5, 6, 7, 8)
#elif WIDTH == 4
#define LAST(x) SHUFFLE(x, x, 3, 3, 3, 3)
#define DOWN(x, above) SHUFFLE(x, above, 1, 2, 3, 4)
#else
#define DOWN(x, above) SHUFFLE(x, above, 1, 2)
#endif

enum {
    MOST_VECTORS = 8
};

static inline double later(double a, double b) {
    return a > b ? a : b;
}

static inline double earlier(double a, double b) {
    return a < b ? a : b;
}

static bool are_delays(const double *values) {
    /* Adding 1 to the exponent carries into the sign of an infinity or a NaN. */
    words signs = {0};
    for (size_t i = 0; i < BLOCK_SIZE; i += WIDTH) {
        words bits = (words)lanes_load(values + i);
        signs |= bits | (bits + (UINT64_C(1) << 52));
    }
    return !lanes_any(signs >> 63);
}

#if WIDTH > 2
LANES_INLINE reals running_sum(reals x) {
    const reals zero = {0};
#if WIDTH == 8
    x += SHUFFLE(zero, x, 7, 8, 9, 10, 11, 12, 13, 14);
    x += SHUFFLE(zero, x, 6, 7, 8, 9, 10, 11, 12, 13);
    return x + SHUFFLE(zero, x, 4, 5, 6, 7, 8, 9, 10, 11);
#else
    x += SHUFFLE(zero, x, 0, 4, 2, 6);
    return x + SHUFFLE(zero, x, 0, 1, 5, 5);
#endif
}

LANES_INLINE reals running_max(reals x) {
#if WIDTH == 8
    x = lanes_max(x, SHUFFLE(x, x, 0, 0, 2, 2, 4, 4, 6, 6));
    x = lanes_max(x, SHUFFLE(x, x, 0, 1, 1, 1, 4, 5, 5, 5));
    return lanes_max(x, SHUFFLE(x, x, 0, 1, 2, 3, 3, 3, 3, 3));
#else
    x = lanes_max(x, SHUFFLE(x, x, 0, 0, 2, 2));
    return lanes_max(x, SHUFFLE(x, x, 0, 1, 1, 1));
#endif
}

/* With S the running sum of the services, departure[n] = S[n] + max over j <= n of
 * (arrival[j] - S[j - 1]), which is three prefix scans. They would round differently from the event
 * routines, but while all times lie between two powers of 2, adding a delay to the clock rounds it
 * to one fixed grid. So the delays are rounded to that grid first, and then every sum is exact. It
 * fails, and returns false, if the times leave that range or a delay lies midway on the grid. */
static bool scan(struct block *block, const struct draws *draws, double clock, double free_time) {
    reals base = (reals)((words)lanes_all(clock) & 0x7FF0000000000000), error = {0};
    reals arrived = lanes_all(clock), freed = lanes_all(free_time);
    for (size_t i = 0; i < BLOCK_SIZE; i += WIDTH) {
        reals exact_gap = lanes_load(draws->gaps + i), gap = (exact_gap + base) - base;
        reals exact = lanes_load(draws->services + i), service = (exact + base) - base;
        error = lanes_max(error, lanes_max(lanes_abs(gap - exact_gap), lanes_abs(service - exact)));
        reals gaps = running_sum(gap), services = running_sum(service), before = services - service;
        reals arrival = arrived + gaps, slack = running_max(arrival - before);
        reals start = before + lanes_max(slack, freed);
        lanes_store(block->arrivals + i, arrival);
        lanes_store(block->starts + i, start);
        lanes_store(block->departures + i, start + service);
        arrived += LAST(gaps);
        freed = LAST(services) + lanes_max(LAST(slack), freed);
    }
    return freed[0] < 2 * base[0] && !lanes_any((words)(error >= base * 0x1p-53));
}
#endif

static void single(struct block *block, const struct draws *draws, double clock,
                   double *free_time) {
    double freed = *free_time;
    bool is_done = false;
#if WIDTH > 2
    /* Early on, a block would seldom fit between two powers of 2. */
    is_done = clock > 8 * BLOCK_SIZE * draws->gaps[0] && scan(block, draws, clock, freed);
#endif
    for (size_t i = 0; !is_done && i < BLOCK_SIZE; i++) {
        block->arrivals[i] = clock += draws->gaps[i];
        block->starts[i] = later(clock, freed);
        block->departures[i] = freed = block->starts[i] + draws->services[i];
    }
    block->latest = *free_time = block->departures[BLOCK_SIZE - 1];
}

/* The earliest free time goes, and the departure d takes its sorted place without a branch:
 * free[i] = min(max(free[i], d), free[i + 1]). The first two, on which the next customer waits, are
 * kept out of the vectors. */
LANES_INLINE void serve_sorted(struct block *block, const struct draws *draws, double clock,
                               double *free_times, size_t vectors) {
    double first = free_times[0], second = free_times[1];
    reals rest[MOST_VECTORS + 1];
    for (size_t v = 0; v < vectors; v++)
        rest[v] = lanes_load(free_times + 2 + v * WIDTH);
    rest[vectors] = lanes_all(INFINITY);
    for (size_t i = 0; i < BLOCK_SIZE; i++) {
        block->arrivals[i] = clock += draws->gaps[i];
        double start = later(clock, first), departure = start + draws->services[i];
        block->starts[i] = start;
        block->departures[i] = departure;
        first = earlier(departure, second);
        second = earlier(later(second, departure), rest[0][0]);
#pragma GCC unroll 8
        for (size_t v = 0; v < vectors; v++)
            rest[v] =
                lanes_min(lanes_max(rest[v], lanes_all(departure)), DOWN(rest[v], rest[v + 1]));
    }
    free_times[0] = first;
    free_times[1] = second;
    for (size_t v = 0; v < vectors; v++)
        lanes_store(free_times + 2 + v * WIDTH, rest[v]);
}

static void several(struct block *block, const struct draws *draws, double clock,
                    double *free_times, size_t servers) {
    if (servers <= 2 + WIDTH)
        serve_sorted(block, draws, clock, free_times, 1);
    else if (servers <= 2 + 2 * WIDTH)
        serve_sorted(block, draws, clock, free_times, 2);
    else if (servers <= 2 + 4 * WIDTH)
        serve_sorted(block, draws, clock, free_times, 4);
    else
        serve_sorted(block, draws, clock, free_times, MOST_VECTORS);
    block->latest = free_times[servers - 1];
}

LANES_INLINE double total_of(const double x[LANES]) {
    return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
}

static void add_whole(const struct block *block, double *sums) {
    double waits[LANES], services[LANES];
    words waited = {0};
    for (size_t part = 0; part < PARTS; part++) {
        reals wait = {0}, service = {0};
        for (size_t i = part * WIDTH; i < BLOCK_SIZE; i += LANES) {
            reals start = lanes_load(block->starts + i);
            reals delay = start - lanes_load(block->arrivals + i);
            wait += delay;
            waited += -(words)delay >> 63;
            service += lanes_load(block->departures + i) - start;
        }
        lanes_store(waits + part * WIDTH, wait);
        lanes_store(services + part * WIDTH, service);
    }
    uint64_t count = 0;
    for (int i = 0; i < WIDTH; i++)
        count += waited[i];
    double wait = total_of(waits), service = total_of(services);
    sums[SUM_ARRIVED] += BLOCK_SIZE;
    sums[SUM_STARTED] += BLOCK_SIZE;
    sums[SUM_WAITED] += (double)(int64_t)count;
    sums[SUM_DEPARTED] += BLOCK_SIZE;
    sums[SUM_WAIT] += wait;
    sums[SUM_RESPONSE] += wait + service;
    sums[SUM_QUEUE_AREA] += wait;
    sums[SUM_BUSY_AREA] += service;
}

LANES_INLINE words within(reals time, reals from, reals to) {
    return (words)(time >= from) & (words)(time < to);
}

LANES_INLINE reals overlap(reals begin, reals end, reals from, reals to) {
    return lanes_max(lanes_min(end, to) - lanes_max(begin, from), (reals){0});
}

static void add_clipped(const struct block *block, double from_time, double to_time, double *sums) {
    const reals from = lanes_all(from_time), to = lanes_all(to_time), one = lanes_all(1);
    double lanes[SUM_COUNT][LANES];
    for (size_t part = 0; part < PARTS; part++) {
        reals sum[SUM_COUNT] = {{0}};
        for (size_t i = part * WIDTH; i < BLOCK_SIZE && block->arrivals[i] < to_time; i += LANES) {
            reals arrival = lanes_load(block->arrivals + i), start = lanes_load(block->starts + i);
            reals departure = lanes_load(block->departures + i);
            words arrived = within(arrival, from, to), started = within(start, from, to);
            words departed = within(departure, from, to);
            sum[SUM_ARRIVED] += LANES_WHERE(arrived, one);
            sum[SUM_LOST] += LANES_WHERE(arrived & (words)(start < 0), one);
            sum[SUM_STARTED] += LANES_WHERE(started, one);
            sum[SUM_WAITED] += LANES_WHERE(started & (words)(start > arrival), one);
            sum[SUM_DEPARTED] += LANES_WHERE(departed, one);
            sum[SUM_WAIT] += LANES_WHERE(started, start - arrival);
            sum[SUM_RESPONSE] += LANES_WHERE(departed, departure - arrival);
            sum[SUM_QUEUE_AREA] += overlap(arrival, start, from, to);
            sum[SUM_BUSY_AREA] += overlap(start, departure, from, to);
        }
        for (size_t s = 0; s < SUM_COUNT; s++)
            lanes_store(lanes[s] + part * WIDTH, sum[s]);
    }
    for (size_t s = 0; s < SUM_COUNT; s++)
        sums[s] += total_of(lanes[s]);
}

static void subtract(const double *ends, const double *beginnings, double *differences) {
    for (size_t i = 0; i < BLOCK_SIZE; i += WIDTH)
        lanes_store(differences + i, lanes_load(ends + i) - lanes_load(beginnings + i));
}

const struct kernels KERNELS = {are_delays, single,      several, 2 + MOST_VECTORS *WIDTH,
                                add_whole,  add_clipped, subtract};
