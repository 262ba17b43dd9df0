/* Takes a scenario's replications in order, and keeps what its result needs. Unless they are to be
 * listed or compared, memory does not grow with their number. A unit is a replication, or an
 * antithetic pair. */
#ifndef EXPERIMENT_ESTIMATE_TABULATION_H
#define EXPERIMENT_ESTIMATE_TABULATION_H

#include "experiment/estimate/evidence.h"
#include "experiment/estimate/exposure.h"
#include "experiment/estimate/groups.h"
#include "experiment/estimate/result.h"
#include "experiment/plan/scenario.h"
#include "experiment/replication/record.h"

/* What the scenarios of a study share. */
struct analysis {
    struct arena *result_arena;
    struct arena *scratch; /* is reset between replications */
    struct t_table *table;
    enum detail detail;
};

/* The values of the measures' `kept` statistics, a row for each unit, in the result's arena. */
struct kept_rows {
    double *items;
    size_t count, capacity; /* of values, not rows */
};

struct tabulation {
    const struct scenario *scenario;
    struct run_limits limits;
    const struct analysis *analysis;
    struct arena *arena;
    struct scenario_result *result;
    bool may_grow; /* beyond the plan's replications */
    uint64_t units, capped, cut_short, stranded;
    const char *stranded_cause; /* in the first such replication */
    struct moments *moments;    /* of each statistic over the units */
    /* The totals of the units, and of the batches of a steady state. */
    struct ratio_table unit_ratios, batch_ratios;
    struct sightings *truths; /* for each statistic that is derived in each unit and is 0 or 1 */
    struct pooling *pooling;  /* NULL where the units' own ratios are averaged */
    struct exposure exposure;
    struct groups groups;
    struct series *series;
    struct diagnosis *diagnosis;
    struct kept_rows rows;
    struct totals whole;          /* of the unit in hand, without its histograms */
    struct totals *first_batches; /* of the first unit */
    size_t first_batch_count;
    struct totals *twin_batches; /* of a pair whose second is still to come */
    size_t twin_batch_count, twin_capacity;
    double *twin_values;
};

/* The result's counts, accounts and replications are filled in as records are added. */
struct tabulation *tabulation_create(const struct scenario *, struct run_limits, bool diagnoses,
                                     struct scenario_result *, const struct analysis *,
                                     struct arena *);

/* `batches` are the record's own, or what an automatic run has made of its cells. */
void tabulation_add(struct tabulation *, const struct record *, const struct totals *batches,
                    size_t count);

struct estimation tabulation_estimation(const struct tabulation *);

/* Across the units, or across the batches of the only one. They are in the scratch arena. */
struct interval *tabulation_intervals(struct tabulation *);

/* The same at another confidence. */
struct interval *tabulation_intervals_at(struct tabulation *, double confidence);

/* Fills in the metrics and the warnings. `method` is NULL for those of tabulation_intervals(). */
void tabulation_finish(struct tabulation *, const struct interval *intervals, const char *method);

/* The kept values in each batch of the only unit, in place of its one row. */
void tabulation_keep_batches(struct tabulation *);

#endif
