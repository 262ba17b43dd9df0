/* The flow on each edge of a picture, which no metric holds, counted in short runs. They use the
 * experiment's own seed and stop after a number of events, so they always give the same page. */
#ifndef OUTPUT_PICTURE_FLOWS_H
#define OUTPUT_PICTURE_FLOWS_H

#include "experiment/plan/scenario.h"
#include "output/picture/picture.h"

struct flows_request {
    const struct scenario *scenario; /* bound as `traced` */
    double warmup, end;              /* `end` may be infinite */
    double most_events, most_replications;
    struct arena *scratch; /* it is reset */
};

/* Counts, over `time`; that is 0 if the warm-up took all the events allowed. */
struct flows {
    double time, events;
    bool is_partial; /* it saw only the first part of a terminating run */
    double *passed;  /* for each edge */
    /* For each node: those who were served there, or the times that an event fired; and those who
     * left the system from there unserved, by no edge. */
    double *done, *dropped;
};

/* Raises what the model raises. */
struct flows flows_count(const struct flows_request *, const struct picture *);

#endif
