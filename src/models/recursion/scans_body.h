/* One server's recursion as prefix scans, for kernels_body.h.
 *
 * Scans would round differently from the event routines. But while all times lie between two powers
 * of 2, adding a delay to the clock rounds it to one fixed grid. So the delays are rounded to that
 * grid first, and then every sum is exact. A scan fails, and returns false, if the times leave that
 * range or a delay lies midway on the grid. */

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

struct grid {
    reals base;     /* the power of 2 at or below the clock */
    reals odd_base; /* the next point of the grid */
    words differ;   /* its last bits stay set until a delay lies midway */
};

LANES_INLINE struct grid grid_at(double clock) {
    words base = (words)lanes_all(clock) & 0x7FF0000000000000;
    return (struct grid){(reals)base, (reals)(base + 1), ~(words){0}};
}

/* The base plus the rounded delays. Only one that lies midway rounds to an even point from both
 * bases. */
LANES_INLINE reals grid_add(struct grid *grid, const double *delays) {
    reals delay = lanes_load(delays), sum = grid->base + delay;
    grid->differ &= (words)sum ^ (words)(grid->odd_base + delay);
    return sum;
}

LANES_INLINE bool grid_was_exact(const struct grid *grid, double latest) {
    return latest < 2 * grid->base[0] && !lanes_any(~grid->differ << 63);
}

/* With S the running sum of the services, departure[n] = S[n] + max over j <= n of
 * (arrival[j] - S[j - 1]), which is three scans. */
static bool scan(struct block *block, const struct draws *draws, double clock, double free_time) {
    struct grid grid = grid_at(clock);
    reals arrived = lanes_all(clock), freed = lanes_all(free_time);
    for (size_t i = 0; i < BLOCK_SIZE; i += WIDTH) {
        reals gap = grid_add(&grid, draws->gaps + i) - grid.base;
        reals service = grid_add(&grid, draws->services + i) - grid.base;
        reals gaps = running_sum(gap), services = running_sum(service), before = services - service;
        reals arrival = arrived + gaps, slack = running_max(arrival - before);
        reals start = before + lanes_max(slack, freed);
        lanes_store(block->arrivals + i, arrival);
        lanes_store(block->starts + i, start);
        lanes_store(block->departures + i, start + service);
        arrived += LAST(gaps);
        freed = LAST(services) + lanes_max(LAST(slack), freed);
    }
    return grid_was_exact(&grid, freed[0]);
}

/* The waits alone take two scans. With D the running sum of gap - service, and
 * E[n] = D[n] + service[n], wait[n] = (max over j <= n of E[j]) - E[n]. The work left by earlier
 * customers counts as one more E. */
struct outlining {
    struct grid grid;
    reals steps, work, services[PARTS], waits[PARTS];
    words waited;
};

LANES_INLINE void sum_row(struct outlining *state, struct block *block, double *sums, size_t row) {
    for (size_t part = 0, i = row; part < PARTS; part++, i += WIDTH) {
        reals raised = grid_add(&state->grid, block->outline.draws.services + i);
        reals service = raised - state->grid.base;
        reals step = grid_add(&state->grid, block->outline.draws.gaps + i) - raised;
        state->services[part] += service;
        state->steps += step;
        reals sum = running_sum(step);
        lanes_store(sums + i, sum);
        lanes_store(block->outline.waits + i, sum + service);
    }
}

LANES_INLINE void wait_row(struct outlining *state, struct block *block, const double *sums,
                           size_t row) {
    for (size_t part = 0, i = row; part < PARTS; part++, i += WIDTH) {
        reals own = lanes_load(block->outline.waits + i), most = running_max(own);
        reals wait = lanes_max(most, state->work) - own;
        state->work = lanes_max(LAST(most), state->work) - lanes_all(sums[i + WIDTH - 1]);
        state->waits[part] += wait;
        state->waited += -(words)wait >> 63;
        lanes_store(block->outline.waits + i, wait);
    }
}

static bool outline(struct block *block, double *last_arrival) {
    _Alignas(64) double sums[BLOCK_SIZE];
    double clock = block->outline.clock;
    struct outlining state = {grid_at(clock), .work = lanes_all(block->outline.free_time - clock)};
    for (size_t row = 0; row < LANES_LAG; row += LANES)
        sum_row(&state, block, sums, row);
    for (size_t row = LANES_LAG; row < BLOCK_SIZE; row += LANES) {
        sum_row(&state, block, sums, row);
        wait_row(&state, block, sums, row - LANES_LAG);
    }
    for (size_t row = BLOCK_SIZE - LANES_LAG; row < BLOCK_SIZE; row += LANES)
        wait_row(&state, block, sums, row);

    double waits[LANES], services[LANES];
    for (size_t part = 0; part < PARTS; part++) {
        lanes_store(waits + part * WIDTH, state.waits[part]);
        lanes_store(services + part * WIDTH, state.services[part]);
    }
    block->outline.totals = totals_of(waits, services, state.waited);
    *last_arrival = clock + (running_sum(state.steps)[WIDTH - 1] + block->outline.totals.service);
    block->latest = *last_arrival + state.work[0];
    double worked = clock + block->outline.totals.service;
    return grid_was_exact(&state.grid, block->latest > worked ? block->latest : worked);
}
