#include "experiment/automatic/run_length.h"

#include <math.h>

#include "experiment/automatic/cells.h"
#include "experiment/estimate/precision.h"

enum {
    FIRST_UNITS = 8,
    MOST_CHOSEN_UNITS = 64,
    CELLS = 64,   /* the most for each of FIRST_UNITS or more units; fewer units have more each */
    BATCHES = 40, /* the least, over all the units */
};
/* Cells this correlated are about as long as the process remembers, and a batch is a dozen. */
#define MOST_CORRELATION 0.4
#define WANDERING_CORRELATION 0.85
/* A run tends to stop when it happens to have been quiet, and then shows too little of both its
 * variance and its skewness. These factors, set by measuring coverage, restore the level. */
#define STOPPING_ALLOWANCE 1.01
#define MILD_SKEWNESS 0.09
#define MOST_SKEWNESS_FACTOR 6
/* A run that is too short for this relative precision is too short to judge its own. */
#define LOOSEST_PRECISION 0.08
/* Events in each replication after which growth in step with time, or any, is taken as endless. */
#define LINEAR_GROWTH_EVENTS 0x1p21
#define ANY_GROWTH_WORK 0x1p24
#define CROWD 2e5

static size_t per_unit(const struct run_length *automatic) {
    return plan_unit_size(&automatic->scenario->plan);
}

struct run_length *run_length_create(const struct scenario *scenario, double budget,
                                     const struct analysis *analysis, struct arena *arena) {
    const struct plan *plan = &scenario->plan;
    struct run_length *automatic = ARENA_NEW(arena, struct run_length, 1);
    *automatic = (struct run_length){
        .scenario = scenario,
        .analysis = analysis,
        .budget = budget,
        .seeks_precision = plan->kind == RUN_AUTOMATIC,
        .rounds = {{.arena.failure = arena->failure}, {.arena.failure = arena->failure}},
        .last = &automatic->rounds[0],
        .next = &automatic->rounds[1],
        .is_growing = ARENA_NEW(arena, bool, scenario->model->metric_count)};
    automatic->count = automatic->seeks_precision && plan->replications
                           ? plan->replications
                           : FIRST_UNITS * per_unit(automatic);
    size_t cells = CELLS;
    while (cells * automatic->count < (size_t)CELLS * FIRST_UNITS * per_unit(automatic))
        cells *= 2;
    automatic->limits =
        (struct run_limits){.warmup = plan->warmup, .end = END_PILOT, .batches = (double)cells};
    for (size_t m = 0; m < scenario->model->metric_count; m++)
        automatic->has_growth |= automatic->is_growing[m] = scenario->model->metrics[m].unbounded;
    return automatic;
}

void run_length_free(struct run_length *automatic) {
    for (size_t i = 0; automatic && i < COUNT_OF(automatic->rounds); i++)
        arena_free(&automatic->rounds[i].arena);
}

void run_length_add(struct run_length *automatic, const struct record *record) {
    struct round *round = automatic->next;
    const struct record *copy = arena_copy(&round->arena, record, 1, record->size);
    *ARRAY_PUSH(&round->arena, &round->records) = copy;
}

/* The records of one round, as the procedure sees them. */
struct round_analysis {
    struct run_length *automatic;
    struct round *round;
    const struct totals **views; /* each replication's cells */
    struct cells cells;
    double cell_length;
    double events, most_events, most_inside; /* the first is the mean */
    struct trend *trends;
    double correlation; /* of the round's `correlated` metric */
    size_t cut, batch_cells;
    struct exposure_shortfall for_inputs;
};

static const struct totals *pair_up(const struct round_analysis *current,
                                    const struct totals *stretches, size_t count) {
    const struct measures *measures = current->automatic->scenario->measures;
    size_t replications = current->round->records.count;
    if (per_unit(current->automatic) == 1)
        return stretches;
    struct totals *pairs =
        totals_create(measures, replications / 2 * count, &current->round->arena);
    for (size_t i = 0; i < replications * count; i++)
        totals_add(measures, &pairs[i / count / 2 * count + i % count], &stretches[i], false,
                   &current->round->arena);
    return pairs;
}

static void lay_out_cells(struct round_analysis *current) {
    struct round *round = current->round;
    size_t count = round->records.items[0]->batch_count;
    struct totals *stretches =
        ARENA_NEW(&round->arena, struct totals, round->records.count * count);
    current->views = ARENA_NEW(&round->arena, const struct totals *, round->records.count);
    for (size_t r = 0; r < round->records.count; r++) {
        current->views[r] = record_batches(round->records.items[r], &round->arena);
        for (size_t j = 0; j < count; j++)
            stretches[r * count + j] = current->views[r][j];
    }
    current->cells = (struct cells){pair_up(current, stretches, count),
                                    round->records.count / per_unit(current->automatic), count};
    current->cell_length = round->records.items[0]->batch_length;
}

static bool is_judged(const struct run_length *automatic, size_t metric) {
    return automatic->scenario->model->metrics[metric].kind != METRIC_FINAL &&
           !automatic->is_growing[metric];
}

static void find_growth(struct round_analysis *current) {
    struct run_length *automatic = current->automatic;
    const struct model *model = automatic->scenario->model;
    bool had_growth = automatic->has_growth;
    for (size_t m = 0; m < model->metric_count; m++) {
        if (!is_judged(automatic, m))
            continue;
        const struct trend *trend = &current->trends[m];
        current->trends[m] =
            cells_trend(&current->cells, m, model->metric_count, &current->round->arena);
        bool is_linear = trend->late_growth > 1.9 && trend->transient > current->cells.count / 2 &&
                         (current->events >= LINEAR_GROWTH_EVENTS ||
                          current->most_inside >= CROWD || had_growth);
        bool is_slow = trend->growth > 1.5 &&
                       (current->events * model->event_cost >= ANY_GROWTH_WORK || had_growth);
        if ((is_linear || is_slow) &&
            cells_dependence(&current->cells, m, current->cells.count / 4).correlation >
                WANDERING_CORRELATION)
            automatic->has_growth = automatic->is_growing[m] = true;
    }
}

/* The cut is half as much again as the transient that can be seen, since its tail cannot. */
static void choose_cut(struct round_analysis *current) {
    const struct run_length *automatic = current->automatic;
    size_t count = current->cells.count, cut = count / 64 + 1;
    bool chooses = automatic->scenario->plan.automatic_warmup;
    current->round->unsettled = SIZE_MAX;
    for (size_t m = 0; m < automatic->scenario->model->metric_count; m++) {
        size_t transient = is_judged(automatic, m) ? current->trends[m].transient : 0;
        size_t wanted = transient ? transient + transient / 2 + 1 : 0;
        if (wanted > (chooses ? count / 2 : 0) && current->round->unsettled == SIZE_MAX)
            current->round->unsettled = m;
        cut = wanted > cut ? wanted : cut;
    }
    cut = !chooses ? 0 : cut < count / 2 ? cut : count / 2;
    /* Of the few ways to cut what is left into batches, the one that wastes least. */
    size_t grain = automatic->scenario->measures->histogram_count ? HISTOGRAM_CELLS : 1;
    size_t kept = (count - cut) / grain,
           least = (BATCHES + current->cells.units - 1) / current->cells.units;
    size_t best = least < kept ? least : kept;
    for (size_t batches = best; batches <= 2 * least && batches <= kept; batches++)
        best = kept % batches < kept % best ? batches : best;
    best = chooses || kept % best == 0 ? best : kept;
    current->round->batch_count = best;
    current->batch_cells = kept / best * grain;
    current->cut = count - best * current->batch_cells;
}

/* For correlations that fall geometrically, batches of m cells miss a share 2 r / ((1 - r^2) m) of
 * the variance. */
static struct allowance *find_allowances(struct round_analysis *current) {
    const struct run_length *automatic = current->automatic;
    const struct measures *measures = automatic->scenario->measures;
    struct allowance *allowances =
        ARENA_NEW(&current->round->arena, struct allowance, measures->statistics.count);
    current->round->correlated = SIZE_MAX;
    for (size_t s = 0; s < measures->statistics.count; s++) {
        const struct statistic *statistic = &measures->statistics.items[s];
        allowances[s] = (struct allowance){STOPPING_ALLOWANCE, 0};
        if (statistic->kind == STATISTIC_RATIO && is_judged(automatic, statistic->metric)) {
            struct dependence dependence =
                cells_dependence(&current->cells, statistic->position, current->cut);
            if (s == statistic->metric &&
                dependence.correlation > fmax(current->correlation, MOST_CORRELATION)) {
                current->round->correlated = s;
                current->correlation = dependence.correlation;
            }
            double r = fmin(fmax(dependence.correlation, 0), 0.9);
            allowances[s].inflation *=
                sqrt(1 + 2 * r / ((1 - r * r) * (double)current->batch_cells));
            allowances[s].skewness =
                dependence.skewness *
                fmin(1 + pow(dependence.skewness / MILD_SKEWNESS, 2), MOST_SKEWNESS_FACTOR);
        } else if (statistic->kind == STATISTIC_QUANTILE) {
            allowances[s] = allowances[statistic->metric];
        }
        /* A derived metric takes its inputs' greatest widening, on both arms. */
        for (size_t i = 0; i < statistic->inputs.count; i++) {
            const struct allowance *input = &allowances[statistic->inputs.items[i]];
            allowances[s].inflation =
                fmax(allowances[s].inflation, input->inflation * (1 + fabs(input->skewness) / 2));
        }
    }
    return allowances;
}

static void withhold_growing(const struct run_length *automatic, struct interval *intervals) {
    const struct measures *measures = automatic->scenario->measures;
    for (size_t s = 0; s < measures->statistics.count; s++) {
        const struct statistic *statistic = &measures->statistics.items[s];
        bool grows =
            statistic->kind != STATISTIC_DERIVED && automatic->is_growing[statistic->metric];
        for (size_t i = 0; i < statistic->inputs.count; i++)
            grows = grows || isnan(intervals[statistic->inputs.items[i]].mean);
        if (grows)
            intervals[s] = interval_point(NAN);
    }
}

static void estimate(struct round_analysis *current) {
    const struct run_length *automatic = current->automatic;
    const struct measures *measures = automatic->scenario->measures;
    struct round *round = current->round;
    size_t count = round->batch_count;
    round->batches = totals_create(measures, round->records.count * count, &round->arena);
    for (size_t r = 0; r < round->records.count; r++)
        for (size_t j = current->cut; j < current->cells.count; j++)
            totals_add(measures,
                       &round->batches[r * count + (j - current->cut) / current->batch_cells],
                       &current->views[r][j], true, &round->arena);
    struct estimation estimation = {.table = automatic->analysis->table,
                                    .confidence = automatic->scenario->plan.confidence,
                                    .allowances = find_allowances(current),
                                    .scratch = &round->arena};
    const struct totals *batches = pair_up(current, round->batches, count);
    struct sightings *seen =
        evidence_in_batches(measures, batches, current->cells.units * count, &round->arena);
    round->intervals =
        totals_intervals(measures, batches, current->cells.units * count, &estimation);
    withhold_growing(automatic, round->intervals);
    evidence_temper(automatic->scenario, seen, current->events * (double)round->records.count,
                    &estimation, round->intervals);
    round->found = (struct run_limits){
        .warmup = automatic->limits.warmup + (double)current->cut * current->cell_length,
        .batch_length = (double)current->batch_cells * current->cell_length,
        .batches = (double)count};
}

/* The next whole number of cells, of the length that they have by then. */
static double round_up_reach(const struct run_length *automatic, double cell_length, double reach) {
    while (reach > automatic->limits.batches * cell_length)
        cell_length *= 2;
    return ceil(reach / cell_length * (1 - 1e-12)) * cell_length;
}

static void judge_exposure(struct round_analysis *current, double work) {
    const struct run_length *automatic = current->automatic;
    struct round *round = current->round;
    struct exposure exposure = exposure_create(automatic->scenario, &round->arena);
    for (size_t r = 0; r < round->records.count; r++)
        exposure_add(&exposure, round->records.items[r], round->found.warmup);
    current->for_inputs = exposure_shortfall(&exposure, automatic->budget / work, &round->arena);
}

/* By what factor the work should grow; 1 or less to stop. */
static double growth_wanted(const struct round_analysis *current, double work) {
    const struct run_length *automatic = current->automatic;
    const struct round *round = current->round;
    const struct plan *plan = &automatic->scenario->plan;
    if (automatic->has_growth)
        return current->events < 0x1p17 && current->most_inside < CROWD ? 2 : 0;
    if (round->unsettled != SIZE_MAX && (plan->automatic_warmup || work < automatic->budget / 64))
        return 2;
    double shortfall = automatic->seeks_precision
                           ? precision_pursued(automatic->scenario, round->intervals,
                                               LOOSEST_PRECISION, work, automatic->budget)
                           : 0;
    /* Far from the goal the estimate of the distance is poor, so the step falls short of it. */
    double factor = shortfall <= 1  ? 0
                    : shortfall > 2 ? fmin(0.55 * shortfall, 8)
                                    : fmax(0.9 * shortfall, 1.05);
    double for_inputs = fmax(current->for_inputs.work, current->for_inputs.length);
    if (for_inputs > 1)
        factor = fmax(factor, fmin(1.05 * for_inputs, 8));
    if (round->correlated != SIZE_MAX)
        factor = fmax(factor, current->correlation > 0.6 ? 2 : 1.25);
    return factor;
}

static enum run_length_outcome go_on_to(struct run_length *automatic, double reach) {
    automatic->limits.end = END_AT_REACH;
    automatic->limits.reach = reach;
    return RUN_LENGTH_GOES_ON;
}

static enum run_length_outcome plan_next(struct round_analysis *current) {
    struct run_length *automatic = current->automatic;
    const struct scenario *scenario = automatic->scenario;
    double cost = scenario->model->event_cost,
           work = current->events * (double)automatic->count * cost;
    if (automatic->seeks_precision)
        judge_exposure(current, work);
    double factor = growth_wanted(current, work),
           reach = (double)current->cells.count * current->cell_length;
    automatic->progress = factor > 1 ? 1 / factor : 1;
    if (factor <= 1 || work * 1.1 > automatic->budget || reach > 1e290)
        return RUN_LENGTH_DONE;
    bool is_sound = current->round->unsettled == SIZE_MAX &&
                    current->round->correlated == SIZE_MAX && !automatic->has_growth;
    if (is_sound && current->for_inputs.length <= 1 && factor >= 2 &&
        current->events * cost >= 2e6 && !scenario->plan.replications &&
        current->cells.units < MOST_CHOSEN_UNITS) {
        automatic->count *= 2;
        return go_on_to(automatic, reach);
    }
    factor = fmin(factor, automatic->budget / work);
    double room = scenario->plan.max_events
                      ? 0.95 * (double)scenario->plan.max_events / current->most_events
                      : INFINITY;
    automatic->has_met_cap = room < 1.1;
    if (automatic->has_met_cap)
        return RUN_LENGTH_DONE;
    return go_on_to(automatic,
                    round_up_reach(automatic, current->cell_length, reach * fmin(factor, room)));
}

static enum run_length_outcome judge(struct run_length *automatic, struct round *round) {
    struct round_analysis current = {.automatic = automatic, .round = round};
    double shortest = INFINITY, longest = 0;
    bool has_run_out = false, is_capped = false;
    for (size_t r = 0; r < round->records.count; r++) {
        const struct record *record = round->records.items[r];
        has_run_out |= record->stopped_by == STOP_EMPTY || record->stopped_by == STOP_UNTIL;
        is_capped |= record->stopped_by == STOP_MAX_EVENTS;
        shortest = fmin(shortest, record->end_time - automatic->limits.warmup);
        longest = fmax(longest, (double)record->batch_count * record->batch_length);
        current.events += (double)record->events / (double)round->records.count;
        current.most_events = fmax(current.most_events, (double)record->events);
        current.most_inside =
            fmax(current.most_inside,
                 record->account_count ? record_accounts(record)[ACCOUNT_INSIDE] : 0);
    }
    if (has_run_out || is_capped) {
        double cut = automatic->scenario->plan.automatic_warmup && !has_run_out ? shortest / 5 : 0;
        bool has_batches = !has_run_out && shortest > 0;
        round->found = (struct run_limits){.warmup = automatic->limits.warmup + cut,
                                           .batch_length =
                                               has_batches ? (shortest - cut) / DEFAULT_BATCHES : 0,
                                           .batches = has_batches ? DEFAULT_BATCHES : 0};
        return has_run_out ? RUN_LENGTH_RAN_OUT : RUN_LENGTH_CAPPED;
    }
    for (size_t r = 0; r < round->records.count; r++) {
        const struct record *record = round->records.items[r];
        if ((double)record->batch_count * record->batch_length != longest) {
            return go_on_to(automatic, longest);
        }
    }
    size_t metrics = automatic->scenario->model->metric_count;
    current.trends = ARENA_NEW(&round->arena, struct trend, metrics);
    lay_out_cells(&current);
    find_growth(&current);
    choose_cut(&current);
    estimate(&current);
    return plan_next(&current);
}

enum run_length_outcome run_length_judge(struct run_length *automatic) {
    struct round *round = automatic->next;
    enum run_length_outcome outcome = judge(automatic, round);
    automatic->next = automatic->last;
    automatic->last = round;
    arena_reset(&automatic->next->arena);
    *automatic->next = (struct round){.arena = automatic->next->arena};
    return outcome;
}
