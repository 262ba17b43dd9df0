/* One replication on the recursion. */
#ifndef MODELS_RECURSION_RUN_H
#define MODELS_RECURSION_RUN_H

#include "models/recursion/source.h"
#include "models/recursion/stage.h"

struct recursion {
    struct simulation simulation;
    const struct recursion_plan *plan;
    struct setup setup;
    struct block_source *source;
    struct stage *stages, *last_stage;
    struct block_stock stock;
    struct duty_areas duty;
    double window_start;
    double closing;   /* the time of that event; infinity for none */
    bool is_counted;  /* `events` is exact, and not an estimate from the blocks made */
    bool has_ended;   /* the events of the present instant have run too */
    size_t uncounted; /* blocks made since the last look at `max_events` */
    double *borrowed; /* for each share, in a steady state */
    struct simulation *replay;
};

static inline struct stage *recursion_stage(const struct recursion *run,
                                            const struct gauge *gauge) {
    return gauge->subject == SUBJECT_SYSTEM ? run->last_stage
                                            : &run->stages[run->plan->stage_of[gauge->index]];
}

/* A metric's total over a window of that length, once the stages' sums are complete. */
struct total recursion_read(struct recursion *run, size_t metric, double length);

#endif
