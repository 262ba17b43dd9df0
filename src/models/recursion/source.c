#include "models/recursion/source.h"

#include "kernel/clock.h"

void source_start(struct block_source *source, const struct source_plan *plan,
                  const struct kernels *kernels, const struct setup *setup) {
    source->plan = plan;
    source->kernels = kernels;
    source->step = (struct steps_cursor){0};
    source->count = 0;
    source->bad_time = INFINITY;
    if (plan->arrivals->first_arrival) {
        delays_start(&source->gaps, &plan->first_gap, setup);
        delays_draw(&source->gaps, &source->first_gap, 1);
        source->first_gap = clock_round(source->first_gap);
    }
    delays_start(&source->gaps, &plan->gap, setup);
}

/* steps_cover() for each, without its search while the cursor stays within a step. */
static void cover_areas(struct block_source *source, const double *areas, size_t from) {
    const struct steps *rate = &source->plan->arrivals->rate;
    struct steps_cursor *cursor = &source->step;
    for (size_t i = from; i < BLOCK_SIZE;) {
        source->times[i] = steps_cover(rate, cursor, areas[i]);
        size_t step = cursor->index;
        double end = step + 1 < rate->count || rate->period > 0 ? rate->areas[step + 1] : INFINITY;
        double cycle = cursor->cycle * rate->period, begin = rate->areas[step], area = cursor->area;
        double time = rate->times[step], value = rate->values[step];
        for (i++; value > 0 && i < BLOCK_SIZE && area + areas[i] < end; i++) {
            area += areas[i];
            source->times[i] = cycle + (time + (area - begin) / value);
        }
        cursor->area = area;
    }
}

/* Stops before a gap that is no delay, and returns how many there are. */
static size_t count_delays(const double *gaps, size_t count) {
    for (size_t i = 0; i < count; i++)
        if (!event_is_delay(gaps[i]))
            return i;
    return count;
}

static void find_times(struct block_source *source, double clock, const double *gaps, size_t given,
                       size_t count) {
    double *times = source->times;
    if (source->plan->arrivals->rate.count) {
        memset(times, 0, given * sizeof *times);
        cover_areas(source, gaps, given);
    } else if (source->plan->needs_clock) {
        clock_run(clock, gaps, times, count);
    } else {
        for (size_t i = 0; i < count; i++)
            times[i] = clock += gaps[i];
    }
}

struct newcomers source_next(struct block_source *source, double clock, double *gaps) {
    const struct source_plan *plan = source->plan;
    const struct arrivals *arrivals = plan->arrivals;
    size_t initial = 0;
    for (; initial < BLOCK_SIZE && source->count + initial < plan->initial_customers; initial++)
        gaps[initial] = 0;
    size_t given = initial;
    if (given < BLOCK_SIZE && arrivals->first_arrival &&
        source->count + given == plan->initial_customers)
        gaps[given++] = source->first_gap;
    delays_draw(&source->gaps, gaps + given, BLOCK_SIZE - given);

    double left = arrivals->max_arrivals + (double)plan->initial_customers - (double)source->count;
    size_t wanted = left < BLOCK_SIZE ? (size_t)left : BLOCK_SIZE, count = wanted;
    if ((given || !delay_is_safe(&plan->gap)) && !source->kernels->are_delays(gaps))
        count = count_delays(gaps, wanted);
    bool gaps_serve = !arrivals->rate.count && !plan->needs_clock;
    if (gaps_serve && count == BLOCK_SIZE && isinf(arrivals->closing_time)) {
        source->count += BLOCK_SIZE;
        return (struct newcomers){BLOCK_SIZE, NULL};
    }

    find_times(source, clock, gaps, given, count);
    size_t open = count;
    while (open > initial && !(source->times[open - 1] < arrivals->closing_time))
        open--;
    if (open == count && count < wanted && gaps[count] < 0)
        source->bad_time = count ? source->times[count - 1] : clock;
    source->count += open;
    return (struct newcomers){open, source->times};
}
