/* The unit of work that a study hands out, and the options that decide who gets which. */
#ifndef EXPERIMENT_STUDY_TASK_H
#define EXPERIMENT_STUDY_TASK_H

#include "experiment/estimate/result.h"
#include "experiment/replication/replication.h"

/* Replications `first` to `first + count - 1` of one scenario. Plain data. */
struct task {
    uint64_t scenario;
    uint64_t first, count;
    struct run_limits limits;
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

/* Whether each shard runs some scenarios whole, and not a share of the replications of each. It
 * must where one replication's length depends on the others. */
static inline bool task_deals_whole_scenarios(const struct experiment *experiment,
                                              const struct study_options *options) {
    const struct run_section *run = &experiment->run;
    bool is_automatic = !run->batch_length && !run->horizon && !run->until;
    return is_automatic || ((run->precision.present || run->automatic_warmup) &&
                            scenario_count(experiment) >= options->shard_count);
}

#endif
