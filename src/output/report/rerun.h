/* Short runs of one scenario, for the pictures that a result's totals cannot give.
 *
 * They use the experiment's own seed and stop after a number of events, never a time, so they
 * always give the same page. Each raises what the model raises, and leaves its answer empty where
 * the events allowed are too few. */
#ifndef OUTPUT_REPORT_RERUN_H
#define OUTPUT_REPORT_RERUN_H

#include "experiment/plan/scenario.h"
#include "output/html/chart.h"
#include "stats/histogram.h"

struct rerun {
    const struct scenario *scenario; /* bound as `traced` for rerun_follow() */
    double warmup, end;              /* as in the result; `end` may be infinite */
    double events, replications;     /* that the scenario took */
    struct arena *arena, *scratch;   /* `scratch` is reset */
};

/* Adds a metric's mean across replications in equal slices of the time from 0 to `span`, and
 * returns the number of replications. */
size_t rerun_transient(const struct rerun *rerun, size_t metric, double span,
                       struct chart_series *series);

/* The single observations of a metric after the warm-up. */
struct histogram rerun_observe(const struct rerun *rerun, size_t metric);

/* A variable's value, or a list's length, at each change. */
struct sample_path {
    const char *name;
    bool is_length;
    ARRAY(struct chart_point) points;
};

struct sample_paths {
    struct sample_path *items;
    size_t count, capacity;
};

/* The state of replication 0 for some hundreds of events, from that time if that can be reached. */
struct sample_paths rerun_follow(const struct rerun *rerun, double start_time);

#endif
