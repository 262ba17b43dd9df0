/* A period may see few customers or none in one replication, so its metrics are ratios of totals
 * over all the replications. */
#include "experiment/estimate/series.h"

#include "experiment/estimate/groups.h"

enum {
    PERIOD_GROUPS = 16
};

struct series {
    const struct scenario *scenario;
    const struct measures *measures;
    struct arena *arena;
    size_t period_count;
    struct ratio_table *ratios; /* for each period, over the units that reached it */
    struct groups *groups;      /* for each period; NULL where all statistics are totals */
};

struct series *series_create(const struct scenario *scenario, size_t periods, struct arena *arena) {
    const struct measures *measures = scenario->measures;
    struct series series = {
        scenario, measures, arena, periods, ARENA_NEW(arena, struct ratio_table, periods), NULL};
    if (measures->statistics.count > measures->total_count)
        series.groups = ARENA_NEW(arena, struct groups, periods);
    for (size_t p = 0; p < periods; p++) {
        series.ratios[p] = ratio_table_create(measures->total_count, arena);
        if (series.groups)
            series.groups[p] = groups_create(measures, PERIOD_GROUPS, arena);
    }
    return arena_copy(arena, &series, 1, sizeof series);
}

void series_add(struct series *series, const struct totals *periods, size_t count) {
    for (size_t p = 0; p < count && p < series->period_count; p++) {
        if (series->groups)
            groups_add(series->measures, &series->groups[p], (uint64_t)series->ratios[p].cells,
                       &periods[p], series->arena);
        ratio_table_add(&series->ratios[p], periods[p].ratios);
    }
}

static struct interval *period_intervals(struct series *series, size_t period, double events,
                                         const struct estimation *estimation) {
    const struct measures *measures = series->measures;
    const struct ratio_table *ratios = &series->ratios[period];
    struct interval *intervals =
        series->groups
            ? groups_intervals(measures, &series->groups[period], (uint64_t)ratios->cells,
                               *estimation, series->arena)
            : ARENA_NEW(estimation->scratch, struct interval, measures->statistics.count);
    for (size_t s = 0; s < measures->statistics.count; s++)
        if (measures->statistics.items[s].kind <= STATISTIC_FINAL)
            intervals[s] = ratio_table_interval(ratios, measures->statistics.items[s].position,
                                                estimation->confidence, estimation->table);
    evidence_temper(series->scenario, evidence_in_table(measures, ratios, estimation->scratch),
                    events, estimation, intervals);
    return intervals;
}

void series_fill(struct series *series, double start, double end, double events,
                 const struct estimation *estimation, struct metric_result *metrics,
                 struct arena *result_arena) {
    const struct measures *measures = series->measures;
    size_t periods = series->period_count;
    double length = (end - start) / (double)periods;
    for (size_t s = 0; s < measures->statistics.count; s++) {
        metrics[s].period_count = periods;
        metrics[s].series = ARENA_NEW(result_arena, struct period_result, periods);
    }
    for (size_t p = 0; p < periods; p++) {
        const struct interval *intervals =
            period_intervals(series, p, events / (double)periods, estimation);
        for (size_t s = 0; s < measures->statistics.count; s++)
            metrics[s].series[p] =
                (struct period_result){start + (double)p * length,
                                       p + 1 < periods ? start + (double)(p + 1) * length : end,
                                       intervals[s].mean, intervals[s].lower, intervals[s].upper};
    }
}
