/* Works out the times of a queue's customers, a block at a time. */
#ifndef MODELS_RECURSION_FEED_H
#define MODELS_RECURSION_FEED_H

#include "models/recursion/kernels.h"
#include "models/recursion/recursion.h"
#include "random/stream.h"

struct feed {
    struct draws draws;
    const struct recursion_queue *queue;
    const struct kernels *kernels;
    struct stream gaps, services;
    double first_gap;
    double clock;      /* the last arrival; infinity once there are no more */
    double span;       /* of the last block's arrivals */
    double last_event; /* of the customers so far */
    double bad_time;   /* when a draw that is no delay falls due; infinity for none */
    uint64_t count;    /* of the customers so far, the initial ones among them */
    /* Sorted where the kernels take so many servers; otherwise a binary heap. */
    double *free_times;
    bool is_sorted;
    double *recent_starts; /* a ring with one for each place in a finite room */
    size_t oldest_start;
};

void feed_start(struct feed *feed, const struct recursion_queue *queue, const struct setup *setup);

/* The block may be an outline if it seems that it will end before `outline_until`. */
void feed_fill(struct feed *feed, struct block *block, double outline_until);

/* Gives a block that may be an outline its times. */
void feed_complete(struct feed *feed, struct block *block);

#endif
