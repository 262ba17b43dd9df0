/* A period may see few customers or none in one replication, so its metrics are ratios of totals
 * over all the replications. */
#include "experiment/estimate/series.h"

#include "experiment/estimate/groups.h"

enum {
    PERIOD_GROUPS = 16
};

struct series {
    const struct measures *measures;
    struct arena *arena;
    size_t period_count;
    uint64_t *counts;             /* of the units that reached each period */
    struct ratio_moments *ratios; /* for each period and total */
    struct groups *groups;        /* for each period; NULL where all statistics are totals */
};

struct series *series_create(const struct measures *measures, size_t periods, struct arena *arena) {
    struct series series = {measures,
                            arena,
                            periods,
                            ARENA_NEW(arena, uint64_t, periods),
                            ARENA_NEW(arena, struct ratio_moments, periods * measures->total_count),
                            NULL};
    if (measures->reported > measures->total_count)
        series.groups = ARENA_NEW(arena, struct groups, periods);
    for (size_t p = 0; series.groups && p < periods; p++)
        series.groups[p] = groups_create(measures, PERIOD_GROUPS, arena);
    return arena_copy(arena, &series, 1, sizeof series);
}

void series_add(struct series *series, const struct totals *periods, size_t count) {
    size_t totals = series->measures->total_count;
    for (size_t p = 0; p < count && p < series->period_count; p++) {
        for (size_t t = 0; t < totals; t++)
            ratio_add(&series->ratios[p * totals + t], periods[p].ratios[t].sum,
                      periods[p].ratios[t].weight);
        if (series->groups)
            groups_add(series->measures, &series->groups[p], series->counts[p], &periods[p],
                       series->arena);
        series->counts[p]++;
    }
}

void series_fill(struct series *series, double start, double end,
                 const struct estimation *estimation, struct metric_result *metrics,
                 struct arena *result_arena) {
    const struct measures *measures = series->measures;
    size_t periods = series->period_count;
    double length = (end - start) / (double)periods;
    for (size_t s = 0; s < measures->reported; s++) {
        metrics[s].period_count = periods;
        metrics[s].series = ARENA_NEW(result_arena, struct period_result, periods);
    }
    for (size_t p = 0; p < periods; p++) {
        const struct interval *pooled =
            series->groups ? groups_intervals(measures, &series->groups[p], series->counts[p],
                                              *estimation, series->arena)
                           : NULL;
        for (size_t s = 0; s < measures->reported; s++) {
            const struct statistic *statistic = &measures->statistics.items[s];
            const struct ratio_moments *ratio =
                &series->ratios[p * measures->total_count + statistic->position];
            struct interval interval =
                statistic->kind >= STATISTIC_QUANTILE && pooled
                    ? pooled[s]
                    : interval_t(estimation->table, ratio_mean(ratio), ratio_std_error(ratio),
                                 ratio->sums.count - 1, estimation->confidence);
            metrics[s].series[p] =
                (struct period_result){start + (double)p * length,
                                       p + 1 < periods ? start + (double)(p + 1) * length : end,
                                       interval.mean, interval.lower, interval.upper};
        }
    }
}
