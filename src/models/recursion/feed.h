/* Works out the times of one station's customers, a block at a time. */
#ifndef MODELS_RECURSION_FEED_H
#define MODELS_RECURSION_FEED_H

#include "models/recursion/kernels.h"
#include "models/recursion/plan.h"
#include "models/recursion/roster.h"

struct feed {
    /* Where not all are served, the draws that one block leaves are the next one's first. */
    struct draws draws;
    double patiences[BLOCK_SIZE];
    size_t services_used, patiences_used;
    const struct stage_plan *plan;
    const struct kernels *kernels;
    struct delays services, patience;
    double clock;      /* the last arrival; infinity once there are no more */
    double span;       /* of the last block's arrivals */
    double last_event; /* of the customers so far */
    double bad_time;   /* when a draw that is no delay falls due; infinity for none */
    size_t servers;    /* 0 for infinite */
    /* Sorted under a roster, or where the kernels take so many servers; otherwise a binary heap. */
    double *free_times;
    bool is_sorted, tries_outline;
    struct roster_shift shift;
    double last_start; /* or when one who gave up would have started */
    /* When each place in a finite room is free: a ring, or with patience a binary heap. */
    double *places;
    size_t oldest_place;
};

void feed_start(struct feed *feed, const struct stage_plan *plan, const struct kernels *kernels,
                const struct setup *setup);

/* Returns where to put the block's gaps. It may become an outline if it seems that it will end
 * before `outline_until`. */
double *feed_prepare(struct feed *feed, struct block *block, double outline_until);

void feed_fill(struct feed *feed, struct block *block, struct newcomers newcomers);

/* Gives a block that may be an outline its times. */
void feed_complete(struct feed *feed, struct block *block);

#endif
