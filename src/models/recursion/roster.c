#include "models/recursion/roster.h"

#include <math.h>

static void next_shift(struct roster_shift *shift) {
    shift->servers = (size_t)shift->steps->values[shift->next.index];
    shift->end = steps_next(shift->steps, &shift->next);
}

struct roster_shift shift_first(const struct steps *steps) {
    struct roster_shift shift = {.steps = steps};
    next_shift(&shift);
    return shift;
}

double shift_seek_start(struct roster_shift *shift, double time, const double *free_times,
                        size_t most) {
    time = time > free_times[0] ? time : free_times[0];
    double period = shift->steps->period;
    if (isinf(time) || (period > 0 && time > 0x1p50 * period))
        return time;
    if (period > 0 && time > shift->end + 3 * period) {
        shift->next = (struct steps_cursor){.cycle = floor(time / period) - 1};
        next_shift(shift);
    }
    for (;; next_shift(shift)) {
        double freed = free_times[most - shift->servers], start = time > freed ? time : freed;
        if (start < shift->end || isinf(shift->end))
            return start;
        time = time > shift->end ? time : shift->end;
    }
}

void duty_start(struct duty_areas *duty, const struct steps *steps, struct arena *arena) {
    *duty = (struct duty_areas){.shift = shift_first(steps),
                                .overtime_ends =
                                    ARENA_NEW(arena, double, (size_t)steps_greatest(steps))};
}

void duty_add_up(struct duty_areas *duty, double time) {
    duty->rostered += (double)duty->shift.servers * (time - duty->since);
    for (size_t i = 0; i < duty->overtime_count; i++)
        if (duty->overtime_ends[i] > duty->since)
            duty->overtime += fmin(duty->overtime_ends[i], time) - duty->since;
    duty->since = time;
}

static void insert_sorted(double *times, size_t count, double time) {
    for (; count > 0 && times[count - 1] > time; count--)
        times[count] = times[count - 1];
    times[count] = time;
}

/* The departures of those in service, the earliest first. */
static size_t list_in_service(struct block *blocks, double now, double *departures) {
    size_t count = 0;
    for (struct block *block = blocks; block; block = block->next) {
        while (block->gone < BLOCK_SIZE && block->departures[block->gone] <= now)
            block->gone++;
        for (size_t i = block->gone; i < BLOCK_SIZE; i++) {
            if (block->departures[i] <= now)
                continue;
            if (block->starts[i] >= now)
                return count;
            insert_sorted(departures, count++, block->departures[i]);
        }
    }
    return count;
}

void duty_change(struct duty_areas *duty, struct block *blocks) {
    size_t before = duty->shift.servers;
    duty_add_up(duty, duty->shift.end);
    next_shift(&duty->shift);
    duty->changes++;
    if (duty->shift.servers >= before && duty->overtime_count == 0)
        return;
    size_t busy = list_in_service(blocks, duty->since, duty->overtime_ends);
    duty->overtime_count = busy > duty->shift.servers ? busy - duty->shift.servers : 0;
}
