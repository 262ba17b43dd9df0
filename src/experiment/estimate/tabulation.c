#include "experiment/estimate/tabulation.h"

#include <math.h>
#include <string.h>

#include "experiment/estimate/diagnosis.h"
#include "experiment/estimate/pooling.h"
#include "experiment/estimate/series.h"

enum {
    REPLICATION_GROUPS = 32
};

static const char *const STOP_NAMES[STOP_COUNT] = {"batches", "horizon",    "until",
                                                   "empty",   "max_events", "automatic"};

struct tabulation *tabulation_create(const struct scenario *scenario, struct run_limits limits,
                                     bool diagnoses, struct scenario_result *result,
                                     const struct analysis *analysis, struct arena *arena) {
    const struct measures *measures = scenario->measures;
    const struct plan *plan = &scenario->plan;
    struct tabulation *own = ARENA_NEW(arena, struct tabulation, 1);
    *own = (struct tabulation){
        .scenario = scenario,
        .limits = limits,
        .analysis = analysis,
        .arena = arena,
        .result = result,
        .moments = ARENA_NEW(arena, struct moments, measures->statistics.count),
        .unit_ratios = ratio_table_create(measures->total_count, arena),
        .truths = ARENA_NEW(arena, struct sightings, measures->statistics.count),
        .exposure = exposure_create(scenario, arena),
        .whole = {ARENA_NEW(arena, struct total, measures->total_count), NULL},
        .twin_values = ARENA_NEW(arena, double, measures->statistics.count)};
    bool has_ended = plan->kind == RUN_AUTOMATIC && limits.batches == 0;
    if (has_ended ? measures->pools_if_ended : measures->pools_ratios)
        own->pooling = pooling_create(measures, &own->unit_ratios, arena);
    /* Periods are no cells: they differ by design, and one bad day fills many of them. */
    if (plan->kind != RUN_TERMINATING)
        own->batch_ratios = ratio_table_create(measures->total_count, arena);
    if (measures->histogram_count)
        own->groups = groups_create(measures, REPLICATION_GROUPS, arena);
    if (plan->kind == RUN_TERMINATING && plan->batches)
        own->series = series_create(scenario, plan->batches, arena);
    if (diagnoses && plan->kind != RUN_TERMINATING)
        own->diagnosis = diagnosis_create(
            scenario, limits, plan->batches ? plan->batches : (size_t)limits.batches,
            plan->batches ? plan->batch_length : limits.batch_length, arena);
    if (scenario->model->has_customers)
        result->accounts = ARENA_NEW(analysis->result_arena, double, ACCOUNT_COUNT);
    return own;
}

struct estimation tabulation_estimation(const struct tabulation *own) {
    return (struct estimation){.table = own->analysis->table,
                               .confidence = own->scenario->plan.confidence,
                               .scratch = own->analysis->scratch};
}

static void list_replication(struct tabulation *own, const struct record *record,
                             const struct totals *batches, size_t count, const double *values) {
    const struct measures *measures = own->scenario->measures;
    struct arena *arena = own->analysis->result_arena;
    struct replication_result *listed = ARRAY_PUSH(arena, &own->result->replications);
    *listed = (struct replication_result){
        .index = record->index,
        .events = record->events,
        .warmup = own->limits.warmup,
        .end_time = record->end_time,
        .stopped_by = STOP_NAMES[record->stopped_by],
        .means = arena_copy(arena, values, measures->statistics.count, sizeof *values)};
    if (record->account_count)
        listed->accounts =
            arena_copy(arena, record_accounts(record), ACCOUNT_COUNT, sizeof(double));
    if (record->batch_length == 0)
        return;
    struct estimation estimation = tabulation_estimation(own);
    const struct interval *intervals = totals_intervals(measures, batches, count, &estimation);
    listed->half_widths = ARENA_NEW(arena, double, measures->statistics.count);
    for (size_t s = 0; s < measures->statistics.count; s++)
        listed->half_widths[s] = intervals[s].half_width;
    if (own->analysis->detail < DETAIL_BATCHES)
        return;
    double *means = ARENA_NEW(own->analysis->scratch, double, measures->statistics.count);
    listed->batch_count = count;
    listed->batch_means = ARENA_NEW(arena, double, count * measures->statistics.count);
    for (size_t b = 0; b < count; b++) {
        totals_values(measures, &batches[b], 1, means);
        for (size_t s = 0; s < measures->statistics.count; s++)
            listed->batch_means[s * count + b] = means[s];
    }
}

static void keep_row(struct tabulation *own, const double *values) {
    const struct measures *measures = own->scenario->measures;
    for (size_t i = 0; i < measures->kept.count; i++)
        *ARRAY_PUSH(own->analysis->result_arena, &own->rows) = values[measures->kept.items[i]];
}

/* `whole` holds the sum of its batches. */
static void add_unit(struct tabulation *own, const struct totals *batches, size_t count,
                     const double *values) {
    const struct measures *measures = own->scenario->measures;
    for (size_t s = 0; s < measures->statistics.count; s++) {
        const struct statistic *statistic = &measures->statistics.items[s];
        moments_add(&own->moments[s], values[s]);
        if (statistic->kind == STATISTIC_DERIVED && !isnan(values[s]) &&
            (!own->pooling || statistic->has_final) && !statistic->has_quantile) {
            own->truths[s].weight = ++own->truths[s].cells;
            own->truths[s].at_zero += values[s] == 0;
            own->truths[s].at_one += values[s] == 1;
        }
    }
    ratio_table_add(&own->unit_ratios, own->whole.ratios);
    for (size_t b = 0; own->batch_ratios.count && b < count; b++)
        ratio_table_add(&own->batch_ratios, batches[b].ratios);
    if (own->pooling)
        pooling_add(own->pooling, own->whole.ratios);
    keep_row(own, values);
    if (own->series)
        series_add(own->series, batches, count);
    if (own->diagnosis)
        diagnosis_add(own->diagnosis, batches, count);
    if (own->units++ > 0)
        return;
    own->first_batches = totals_create(measures, count, own->arena);
    own->first_batch_count = count;
    for (size_t b = 0; b < count; b++)
        totals_add(measures, &own->first_batches[b], &batches[b], false, own->arena);
}

static void add_twin(struct tabulation *own, bool is_second, const struct totals *batches,
                     size_t count, double *values) {
    const struct measures *measures = own->scenario->measures;
    if (!own->twin_batches) {
        own->twin_capacity = count + own->scenario->plan.batches + (size_t)own->limits.batches;
        own->twin_batches = totals_create(measures, own->twin_capacity, own->arena);
    }
    for (; !is_second && own->twin_batch_count; own->twin_batch_count--)
        totals_clear(measures, &own->twin_batches[own->twin_batch_count - 1]);
    for (size_t b = 0; b < count && b < own->twin_capacity; b++) {
        totals_add(measures, &own->twin_batches[b], &batches[b], false, own->arena);
        own->twin_batch_count = b < own->twin_batch_count ? own->twin_batch_count : b + 1;
    }
    for (size_t s = 0; s < measures->statistics.count; s++) {
        double first = own->twin_values[s];
        own->twin_values[s] = !is_second || isnan(first) ? values[s]
                              : isnan(values[s])         ? first
                                                         : (first + values[s]) / 2;
    }
    if (!is_second)
        return;
    totals_sum(measures, own->twin_batches, own->twin_batch_count, own->whole.ratios);
    add_unit(own, own->twin_batches, own->twin_batch_count, own->twin_values);
}

void tabulation_add(struct tabulation *own, const struct record *record,
                    const struct totals *batches, size_t count) {
    const struct measures *measures = own->scenario->measures;
    struct scenario_result *result = own->result;
    struct arena *scratch = own->analysis->scratch;
    double *values = ARENA_NEW(scratch, double, measures->statistics.count);
    totals_sum(measures, batches, count, own->whole.ratios);
    if (measures->histogram_count)
        totals_values(measures, batches, count, values);
    else
        totals_values(measures, &own->whole, 1, values);
    result->replication_count++;
    result->events += record->events;
    for (size_t i = 0; result->accounts && i < record->account_count; i++)
        result->accounts[i] += record_accounts(record)[i];
    own->capped += record->stopped_by == STOP_MAX_EVENTS;
    own->cut_short += own->limits.warmup > 0 && record->end_time <= own->limits.warmup;
    exposure_add(&own->exposure, record, own->limits.warmup);
    const char *cause =
        own->scenario->model->engine->stranded ? record_notes(record).stranded : NULL;
    if (cause && !own->stranded++)
        own->stranded_cause = arena_string(own->arena, cause);
    if (own->analysis->detail > DETAIL_SUMMARY)
        list_replication(own, record, batches, count, values);
    if (own->groups.count && (own->scenario->plan.replications != 1 || own->may_grow)) {
        struct totals *whole = totals_create(measures, 1, scratch);
        for (size_t b = 0; b < count; b++)
            totals_add(measures, whole, &batches[b], true, scratch);
        groups_add(measures, &own->groups, own->units, whole, own->arena);
    }
    if (own->scenario->plan.antithetic)
        add_twin(own, record->index % 2, batches, count, values);
    else
        add_unit(own, batches, count, values);
}

void tabulation_keep_batches(struct tabulation *own) {
    double *values =
        ARENA_NEW(own->analysis->scratch, double, own->scenario->measures->statistics.count);
    own->rows.count = 0;
    for (size_t b = 0; b < own->first_batch_count; b++) {
        totals_values(own->scenario->measures, &own->first_batches[b], 1, values);
        keep_row(own, values);
    }
}
