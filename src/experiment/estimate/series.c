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
    uint64_t *counts;             /* of the units that reached each period */
    struct ratio_moments *ratios; /* for each period and total */
    struct sightings *sightings;  /* for each period and statistic */
    struct groups *groups;        /* for each period; NULL where all statistics are totals */
};

struct series *series_create(const struct scenario *scenario, size_t periods, struct arena *arena) {
    const struct measures *measures = scenario->measures;
    struct series series = {
        scenario,
        measures,
        arena,
        periods,
        ARENA_NEW(arena, uint64_t, periods),
        ARENA_NEW(arena, struct ratio_moments, periods * measures->total_count),
        ARENA_NEW(arena, struct sightings, periods * measures->statistics.count),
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
        struct sightings *seen = &series->sightings[p * series->measures->statistics.count];
        evidence_add(series->measures, seen, &periods[p], 1);
        for (size_t t = 0; t < totals; t++)
            if (series->measures->statistics.items[t].kind == STATISTIC_FINAL)
                sightings_add(&seen[t], periods[p].ratios[t].sum, periods[p].ratios[t].weight);
        if (series->groups)
            groups_add(series->measures, &series->groups[p], series->counts[p], &periods[p],
                       series->arena);
        series->counts[p]++;
    }
}

static struct interval *period_intervals(struct series *series, size_t period, double events,
                                         const struct estimation *estimation) {
    const struct measures *measures = series->measures;
    struct interval *intervals =
        series->groups
            ? groups_intervals(measures, &series->groups[period], series->counts[period],
                               *estimation, series->arena)
            : ARENA_NEW(estimation->scratch, struct interval, measures->statistics.count);
    for (size_t s = 0; s < measures->statistics.count; s++) {
        const struct statistic *statistic = &measures->statistics.items[s];
        if (statistic->kind <= STATISTIC_FINAL)
            intervals[s] = interval_of_ratio(
                estimation->table,
                &series->ratios[period * measures->total_count + statistic->position],
                estimation->confidence);
    }
    evidence_temper(series->scenario, &series->sightings[period * measures->statistics.count],
                    events, estimation, intervals);
    return intervals;
}

void series_fill(struct series *series, double start, double end, double events,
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
        const struct interval *intervals =
            period_intervals(series, p, events / (double)periods, estimation);
        for (size_t s = 0; s < measures->reported; s++)
            metrics[s].series[p] =
                (struct period_result){start + (double)p * length,
                                       p + 1 < periods ? start + (double)(p + 1) * length : end,
                                       intervals[s].mean, intervals[s].lower, intervals[s].upper};
    }
}
