#include "experiment/estimate/pooling.h"

#include <math.h>

#include "lang/formula/calculation.h"

enum {
    MOST_GROUPS = 4096 /* of units, for the jackknife, unless each unit is to be compared */
};

struct pooling {
    const struct measures *measures;
    struct arena *arena;
    uint64_t units;
    const struct ratio_table *ratios;
    ARRAY(size_t) needed;       /* the statistics that are derived or kept, and their inputs */
    ARRAY(struct total) groups; /* a row of the needed statistics' totals for each */
};

struct pooling *pooling_create(const struct measures *measures, const struct ratio_table *ratios,
                               struct arena *arena) {
    struct pooling *own = ARENA_NEW(arena, struct pooling, 1);
    *own = (struct pooling){.measures = measures, .arena = arena, .ratios = ratios};
    bool *is_needed = ARENA_NEW(arena, bool, measures->statistics.count);
    for (size_t i = 0; i < measures->kept.count; i++)
        is_needed[measures->kept.items[i]] = true;
    for (size_t s = 0; s < measures->statistics.count; s++) {
        const struct statistic *statistic = &measures->statistics.items[s];
        is_needed[s] |= statistic->kind == STATISTIC_DERIVED;
        for (size_t i = 0; i < statistic->inputs.count; i++)
            is_needed[statistic->inputs.items[i]] = true;
    }
    for (size_t s = 0; s < measures->statistics.count; s++)
        if (is_needed[s] && pooling_covers(&measures->statistics.items[s]))
            *ARRAY_PUSH(arena, &own->needed) = s;
    return own;
}

static size_t group_count(const struct pooling *own) {
    return own->measures->kept.count || own->units < MOST_GROUPS ? own->units : MOST_GROUPS;
}

void pooling_add(struct pooling *own, const struct total *totals) {
    own->units++;
    size_t width = own->needed.count, first = (own->units - 1) % group_count(own) * width;
    for (size_t i = 0; i < width; i++) {
        const struct statistic *statistic = &own->measures->statistics.items[own->needed.items[i]];
        struct total *group = first + i < own->groups.count ? &own->groups.items[first + i]
                                                            : ARRAY_PUSH(own->arena, &own->groups);
        if (statistic->kind == STATISTIC_RATIO) {
            group->sum += totals[statistic->position].sum;
            group->weight += totals[statistic->position].weight;
        }
    }
}

/* The needed statistics of all the units but those in `without`, which may be NULL. */
static void evaluate(const struct pooling *own, const struct total *without, double *values) {
    for (size_t i = 0; i < own->needed.count; i++) {
        size_t s = own->needed.items[i];
        const struct statistic *statistic = &own->measures->statistics.items[s];
        struct total all = ratio_table_total(own->ratios, statistic->position);
        struct total less = without ? without[i] : (struct total){0};
        double weight = all.weight - less.weight;
        values[s] = statistic->kind == STATISTIC_DERIVED
                        ? calculation_run(statistic->calculation, values)
                    : weight > 1e-9 * all.weight ? (all.sum - less.sum) / weight
                                                 : NAN;
    }
}

/* Tukey's pseudo-values less the estimate: their moments, and if `rows` is not NULL those of the
 * kept statistics themselves. */
static struct moments *jackknife(const struct pooling *own, const double *values, double *rows,
                                 struct arena *scratch) {
    const struct measures *measures = own->measures;
    struct moments *spreads = ARENA_NEW(scratch, struct moments, measures->statistics.count);
    double *without = ARENA_NEW(scratch, double, measures->statistics.count);
    size_t count = own->needed.count ? group_count(own) : 0;
    for (size_t group = 0; group < count; group++) {
        evaluate(own, &own->groups.items[group * own->needed.count], without);
        for (size_t i = 0; i < own->needed.count; i++) {
            size_t s = own->needed.items[i];
            without[s] = ((double)count - 1) * (values[s] - without[s]);
            moments_add(&spreads[s], without[s]);
        }
        for (size_t i = 0; rows && i < measures->kept.count; i++)
            if (pooling_covers(&measures->statistics.items[measures->kept.items[i]]))
                rows[group * measures->kept.count + i] = without[measures->kept.items[i]];
    }
    return spreads;
}

void pooling_intervals(const struct pooling *own, const struct estimation *estimation,
                       struct interval *intervals) {
    const struct measures *measures = own->measures;
    double *values = ARENA_NEW(estimation->scratch, double, measures->statistics.count);
    evaluate(own, NULL, values);
    const struct moments *spreads = jackknife(own, values, NULL, estimation->scratch);
    for (size_t s = 0; s < measures->statistics.count; s++) {
        const struct statistic *statistic = &measures->statistics.items[s];
        if (pooling_covers(statistic))
            intervals[s] =
                statistic->kind == STATISTIC_RATIO
                    ? ratio_table_interval(own->ratios, statistic->position, estimation->confidence,
                                           estimation->table)
                    : interval_t(estimation->table, values[s], moments_std_error(&spreads[s]),
                                 spreads[s].count - 1, estimation->confidence);
    }
}

void pooling_replace_kept(const struct pooling *own, double *rows, struct arena *scratch) {
    const struct measures *measures = own->measures;
    double *values = ARENA_NEW(scratch, double, measures->statistics.count);
    evaluate(own, NULL, values);
    const struct moments *spreads = jackknife(own, values, rows, scratch);
    for (size_t i = 0; i < measures->kept.count; i++) {
        size_t s = measures->kept.items[i];
        for (size_t unit = 0; pooling_covers(&measures->statistics.items[s]) && unit < own->units;
             unit++)
            rows[unit * measures->kept.count + i] += values[s] - spreads[s].mean;
    }
}
