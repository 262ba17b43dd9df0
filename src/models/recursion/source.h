/* When the customers come, a block at a time. */
#ifndef MODELS_RECURSION_SOURCE_H
#define MODELS_RECURSION_SOURCE_H

#include "models/recursion/kernels.h"
#include "models/recursion/plan.h"

struct block_source {
    _Alignas(64) double times[BLOCK_SIZE];
    const struct source_plan *plan;
    const struct kernels *kernels;
    struct delays gaps;
    double first_gap;
    struct steps_cursor step;
    uint64_t count;  /* of the customers so far, the initial ones among them */
    double bad_time; /* when a gap that is no delay is drawn; infinity for none */
};

void source_start(struct block_source *source, const struct source_plan *plan,
                  const struct kernels *kernels, const struct setup *setup);

/* Those after an arrival at `clock`. Fewer than BLOCK_SIZE are the last. It writes to `gaps`
 * even where it gives times. */
struct newcomers source_next(struct block_source *source, double clock, double *gaps);

#endif
