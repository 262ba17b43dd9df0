/* Decides which replications an experiment needs, and turns their records into the result.
 *
 * A study runs nothing itself. Whoever drives it takes tasks, has them run anywhere, and delivers
 * their records in any order; the result is the same bytes. Only the way that work is cut into
 * tasks depends on the number of workers. Calls must not overlap, but may come from any thread.
 * They raise on the failure given to study_create(), after which the study can only be freed. */
#ifndef EXPERIMENT_STUDY_H
#define EXPERIMENT_STUDY_H

#include "experiment/replication.h"
#include "experiment/result.h"

/* Replications `first` to `first + count - 1` of one scenario. Plain data. */
struct task {
    uint64_t scenario;
    uint64_t first, count;
    struct extent extent;
    uint64_t may_extend; /* nonzero if a later task may take the same replication further */
};

struct study_options {
    struct scenario_options scenario;
    enum detail detail;
    bool check;
    size_t only_scenario;            /* its index + 1, to leave the others out; 0 for all */
    size_t workers;                  /* how many tasks can run at once */
    size_t shard_index, shard_count; /* from 0; a count of 0 or 1 is the whole study */
};

struct study_progress {
    size_t scenarios_done, scenario_count;
    uint64_t replications_done;
    double fraction; /* a guess where the length of the run is not yet known */
};

/* Whether each shard runs some scenarios whole, and not a share of the replications of each. It
 * must where one replication's length depends on the others. */
bool study_deals_whole_scenarios(const struct experiment *experiment,
                                 const struct study_options *options);

/* Raises STATUS_INPUT if no scenario can run. */
struct study *study_create(const struct experiment *experiment, const struct study_options *options,
                           struct failure *failure);
void study_free(struct study *study);

/* False if no task is ready: more may follow a delivery, unless none is outstanding. */
bool study_next_task(struct study *study, struct task *task);

/* `records` holds the task's records end to end, and is copied. It may stop short after a failed
 * record, or because the run was interrupted. */
void study_deliver(struct study *study, const struct task *task, const void *records, size_t size);

bool study_is_finished(const struct study *study);
struct study_progress study_progress(const struct study *study);

/* Call it once; it lasts as long as the study. Before the study is finished it covers the
 * replications delivered so far, and is marked partial. */
const struct result *study_result(struct study *study);

#endif
