/* A roster under which a job in hand is finished. A customer then starts at the first time at which
 * fewer are in service than the roster has, and those in service beyond it are the overtime. */
#ifndef MODELS_RECURSION_ROSTER_H
#define MODELS_RECURSION_ROSTER_H

#include "models/recursion/kernels.h"
#include "models/stations/steps.h"

struct roster_shift {
    const struct steps *steps;
    struct steps_cursor next;
    size_t servers;
    double end;
};

struct roster_shift shift_first(const struct steps *steps);

/* The slow half of shift_find_start(). */
double shift_seek_start(struct roster_shift *shift, double time, const double *free_times,
                        size_t most);

/* The first such time from `time` on, which is not before an earlier answer. `free_times` are
 * sorted, one for each of the most servers that the roster has, and end with an infinity. */
static inline double shift_find_start(struct roster_shift *shift, double time,
                                      const double *free_times, size_t most) {
    double freed = free_times[most - shift->servers], start = time > freed ? time : freed;
    return start < shift->end ? start : shift_seek_start(shift, time, free_times, most);
}

/* The servers' time on duty. */
struct duty_areas {
    struct roster_shift shift;
    double since, rostered, overtime; /* the two areas */
    double *overtime_ends;
    size_t overtime_count;
    uint64_t changes;
};

void duty_start(struct duty_areas *duty, const struct steps *steps, struct arena *arena);

/* Brings the areas up to a time within the present shift. */
void duty_add_up(struct duty_areas *duty, double time);

/* Goes on to the next shift. The blocks must hold all who are in service at the change. */
void duty_change(struct duty_areas *duty, struct block *blocks);

#endif
