/* What the parts of a resampling share.
 *
 * Resamples are run in blocks. Those of a block share their random numbers with one run on the data
 * as they are, its baseline, so their departures from it are mostly free of the simulation's noise.
 * A resample's outcome is the scenario's own estimate, moved by that departure. */
#ifndef EXPERIMENT_UNCERTAINTY_RESAMPLING_STATE_H
#define EXPERIMENT_UNCERTAINTY_RESAMPLING_STATE_H

#include "experiment/uncertainty/resampling.h"
#include "experiment/uncertainty/total.h"

enum {
    RESAMPLING_BLOCKS = 10,
    PILOT_BLOCKS = 2,
    PILOT_RESAMPLES = 12,
    PILOT_RUNS = PILOT_BLOCKS * (1 + PILOT_RESAMPLES),
};

enum run_fate {
    FATE_FAILED,
    FATE_UNSTABLE,
    FATE_STABLE,
};

/* How much is simulated for one resample. Its size is in the time measured, for a steady state, or
 * else in replications. */
struct resample_effort {
    struct run_limits limits;
    uint64_t replications;
    double size, events;
    bool is_settled;
};

/* What one resample means for `select`. */
struct resample_standing {
    double cost; /* the objective, with its sign turned where it is to be large */
    bool is_feasible;
};

struct resampled_scenario {
    struct scenario_result *result;
    bool is_run; /* it has estimates, and a steady state if it needs one */
    /* Of its own run. The length is 0 unless that was of a steady state. */
    double length, period, event_cost;
    uint64_t unit_size;
    struct resample_effort effort;
    /* Rows of `width` cells: the metrics, and then theirs in each period where `select` reads
     * those. NaN is unknown, and a metric that grows for ever is infinite. */
    size_t width;
    double *own, *pilots, *baselines;
    bool *scales;     /* for each cell: it departs from its baselines by a factor, not by a sum */
    double *outcomes; /* rows of the metrics: the resamples, then those of each input alone */
    struct resample_standing *standings;
    size_t unstable_count, failed_count;
    const char *first_failure;
    uint32_t first_failed;
};

enum resampling_stage {
    STAGE_PILOTS,
    STAGE_BASELINES,
    STAGE_RESAMPLES,
    STAGE_DONE,
};

struct resampling {
    struct result *result;
    const struct uncertainty *uncertainty;
    const struct study_options *options;
    const struct analysis *analysis;
    struct resampled_scenario *scenarios;
    size_t resamples,
        lone_resamples; /* in all; of each input alone, or 0 where there is one input */
    enum resampling_stage stage;
    size_t scenario, run; /* the next to be dealt out */
    size_t taken;         /* in this stage */
    ARRAY(struct resample_slot *) slots;
    size_t tasks_out;
    struct arena scratch;
};

/* resampling_effort.c: the first effort, and the next after a pilot. */
void resampling_effort_start(struct resampled_scenario *);
void resampling_effort_judge(struct resampled_scenario *, struct arena *scratch);

struct resample_run {
    const struct scenario *scenario; /* NULL where the resample could not be bound */
    struct run_limits limits;
    const char *records;
    size_t size;
};

/* resampling_outcome.c. The first reads a run's records into a row of cells, and may set `failure`
 * to a message in the scratch arena. The last turns such a row into an outcome, in place. */
enum run_fate resampling_measure(const struct resampling *, const struct resampled_scenario *,
                                 struct resample_run, double *row, const char **failure,
                                 struct arena *arena);
void resampling_list_cells(const struct scenario_result *, size_t width, double *row);
void resampling_choose_scales(struct resampled_scenario *, size_t blocks);
struct resample_standing resampling_conclude(const struct resampling *,
                                             const struct resampled_scenario *,
                                             const struct scenario *, enum run_fate, size_t block,
                                             double *row);

/* A short run seldom proves that there is no steady state, where no theory says so. The first tells
 * whether a longer one is worth making, and the second judges the two. */
bool resampling_may_grow(const struct resampled_scenario *, const struct scenario *,
                         const double *row);
enum run_fate resampling_compare_lengths(const struct resampled_scenario *, const struct scenario *,
                                         const double *shorter, double *longer);

/* resampling_advice.c */
const char *resampling_advice(const struct resampling *, const struct scenario_result *);

static inline size_t resampling_blocks(const struct resampling *resampling) {
    return resampling->resamples < 2 * RESAMPLING_BLOCKS ? (resampling->resamples + 1) / 2
                                                         : RESAMPLING_BLOCKS;
}

#endif
