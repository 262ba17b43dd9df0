#include "experiment/search.h"

#include <math.h>

#include "experiment/cells.h"
#include "experiment/precision.h"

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

static size_t per_unit(const struct search *search) {
    return plan_unit_size(&search->scenario->plan);
}

struct search *search_create(const struct scenario *scenario, double budget,
                             const struct desk *desk, struct arena *arena) {
    const struct plan *plan = &scenario->plan;
    struct search *search = ARENA_NEW(arena, struct search, 1);
    *search = (struct search){
        .scenario = scenario,
        .desk = desk,
        .budget = budget,
        .seeks_precision = plan->kind == RUN_AUTOMATIC,
        .rounds = {{.arena.failure = arena->failure}, {.arena.failure = arena->failure}},
        .last = &search->rounds[0],
        .next = &search->rounds[1],
        .is_growing = ARENA_NEW(arena, bool, scenario->model->metric_count)};
    search->count = search->seeks_precision && plan->replications ? plan->replications
                                                                  : FIRST_UNITS * per_unit(search);
    size_t cells = CELLS;
    while (cells * search->count < (size_t)CELLS * FIRST_UNITS * per_unit(search))
        cells *= 2;
    search->extent = (struct extent){.warmup = plan->warmup, .reach = -1, .batches = (double)cells};
    for (size_t m = 0; m < scenario->model->metric_count; m++)
        search->has_growth |= search->is_growing[m] = scenario->model->metrics[m].unbounded;
    return search;
}

void search_free(struct search *search) {
    for (size_t i = 0; search && i < COUNT_OF(search->rounds); i++)
        arena_free(&search->rounds[i].arena);
}

void search_add(struct search *search, const struct record *record) {
    struct finding *round = search->next;
    const struct record *copy = arena_copy(&round->arena, record, 1, record->size);
    *ARRAY_PUSH(&round->arena, &round->records) = copy;
}

/* The records of one round, as the procedure sees them. */
struct survey {
    struct search *search;
    struct finding *round;
    const struct piece **views; /* each replication's cells */
    struct cells cells;
    double cell_length;
    double events, most_events, most_inside; /* the first is the mean */
    struct course *courses;
    double correlation; /* of the round's `correlated` metric */
    size_t cut, batch_cells;
};

static const struct piece *pair_up(const struct survey *survey, const struct piece *pieces,
                                   size_t count) {
    const struct measures *measures = survey->search->scenario->measures;
    size_t replications = survey->round->records.count;
    if (per_unit(survey->search) == 1)
        return pieces;
    struct piece *pairs = pieces_create(measures, replications / 2 * count, &survey->round->arena);
    for (size_t i = 0; i < replications * count; i++)
        piece_add(measures, &pairs[i / count / 2 * count + i % count], &pieces[i], false,
                  &survey->round->arena);
    return pairs;
}

static void lay_out_cells(struct survey *survey) {
    struct finding *round = survey->round;
    size_t count = round->records.items[0]->batch_count;
    struct piece *pieces = ARENA_NEW(&round->arena, struct piece, round->records.count * count);
    survey->views = ARENA_NEW(&round->arena, const struct piece *, round->records.count);
    for (size_t r = 0; r < round->records.count; r++) {
        survey->views[r] = record_pieces(round->records.items[r], &round->arena);
        for (size_t j = 0; j < count; j++)
            pieces[r * count + j] = survey->views[r][j];
    }
    survey->cells = (struct cells){pair_up(survey, pieces, count),
                                   round->records.count / per_unit(survey->search), count};
    survey->cell_length = round->records.items[0]->batch_length;
}

static bool is_judged(const struct search *search, size_t metric) {
    return search->scenario->model->metrics[metric].kind != METRIC_FINAL &&
           !search->is_growing[metric];
}

static void find_growth(struct survey *survey) {
    struct search *search = survey->search;
    const struct model *model = search->scenario->model;
    bool had_growth = search->has_growth;
    for (size_t m = 0; m < model->metric_count; m++) {
        if (!is_judged(search, m))
            continue;
        const struct course *course = &survey->courses[m];
        survey->courses[m] =
            cells_course(&survey->cells, m, model->metric_count, &survey->round->arena);
        bool is_linear =
            course->late_growth > 1.9 && course->transient > survey->cells.count / 2 &&
            (survey->events >= LINEAR_GROWTH_EVENTS || survey->most_inside >= CROWD || had_growth);
        bool is_slow = course->growth > 1.5 &&
                       (survey->events * model->event_cost >= ANY_GROWTH_WORK || had_growth);
        if ((is_linear || is_slow) &&
            cells_texture(&survey->cells, m, survey->cells.count / 4).correlation >
                WANDERING_CORRELATION)
            search->has_growth = search->is_growing[m] = true;
    }
}

/* The cut is half as much again as the transient that can be seen, since its tail cannot. */
static void choose_cut(struct survey *survey) {
    const struct search *search = survey->search;
    size_t count = survey->cells.count, cut = count / 64 + 1;
    bool chooses = search->scenario->plan.automatic_warmup;
    survey->round->unsettled = SIZE_MAX;
    for (size_t m = 0; m < search->scenario->model->metric_count; m++) {
        size_t transient = is_judged(search, m) ? survey->courses[m].transient : 0;
        size_t wanted = transient ? transient + transient / 2 + 1 : 0;
        if (wanted > (chooses ? count / 2 : 0) && survey->round->unsettled == SIZE_MAX)
            survey->round->unsettled = m;
        cut = wanted > cut ? wanted : cut;
    }
    cut = !chooses ? 0 : cut < count / 2 ? cut : count / 2;
    /* Of the few ways to cut what is left into batches, the one that wastes least. */
    size_t grain = search->scenario->measures->histogram_count ? HISTOGRAM_CELLS : 1;
    size_t kept = (count - cut) / grain,
           least = (BATCHES + survey->cells.units - 1) / survey->cells.units;
    size_t best = least < kept ? least : kept;
    for (size_t batches = best; batches <= 2 * least && batches <= kept; batches++)
        best = kept % batches < kept % best ? batches : best;
    best = chooses || kept % best == 0 ? best : kept;
    survey->round->batch_count = best;
    survey->batch_cells = kept / best * grain;
    survey->cut = count - best * survey->batch_cells;
}

/* For correlations that fall geometrically, batches of m cells miss a share 2 r / ((1 - r^2) m) of
 * the variance. */
static struct allowance *find_allowances(struct survey *survey) {
    const struct search *search = survey->search;
    const struct measures *measures = search->scenario->measures;
    struct allowance *allowances =
        ARENA_NEW(&survey->round->arena, struct allowance, measures->statistics.count);
    survey->round->correlated = SIZE_MAX;
    for (size_t s = 0; s < measures->statistics.count; s++) {
        const struct statistic *statistic = &measures->statistics.items[s];
        allowances[s] = (struct allowance){STOPPING_ALLOWANCE, 0};
        if (statistic->kind == STATISTIC_RATIO && is_judged(search, statistic->metric)) {
            struct texture texture =
                cells_texture(&survey->cells, statistic->position, survey->cut);
            if (s == statistic->metric &&
                texture.correlation > fmax(survey->correlation, MOST_CORRELATION)) {
                survey->round->correlated = s;
                survey->correlation = texture.correlation;
            }
            double r = fmin(fmax(texture.correlation, 0), 0.9);
            allowances[s].inflation *=
                sqrt(1 + 2 * r / ((1 - r * r) * (double)survey->batch_cells));
            allowances[s].skewness =
                texture.skewness *
                fmin(1 + pow(texture.skewness / MILD_SKEWNESS, 2), MOST_SKEWNESS_FACTOR);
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

static void withhold_growing(const struct search *search, struct interval *intervals) {
    const struct measures *measures = search->scenario->measures;
    for (size_t s = 0; s < measures->statistics.count; s++) {
        const struct statistic *statistic = &measures->statistics.items[s];
        bool grows = statistic->kind != STATISTIC_DERIVED && search->is_growing[statistic->metric];
        for (size_t i = 0; i < statistic->inputs.count; i++)
            grows = grows || isnan(intervals[statistic->inputs.items[i]].mean);
        if (grows)
            intervals[s] = interval_point(NAN);
    }
}

static void estimate(struct survey *survey) {
    const struct search *search = survey->search;
    const struct measures *measures = search->scenario->measures;
    struct finding *round = survey->round;
    size_t count = round->batch_count;
    round->batches = pieces_create(measures, round->records.count * count, &round->arena);
    for (size_t r = 0; r < round->records.count; r++)
        for (size_t j = survey->cut; j < survey->cells.count; j++)
            piece_add(measures,
                      &round->batches[r * count + (j - survey->cut) / survey->batch_cells],
                      &survey->views[r][j], true, &round->arena);
    struct estimation estimation = {.table = search->desk->table,
                                    .confidence = search->scenario->plan.confidence,
                                    .allowances = find_allowances(survey),
                                    .scratch = &round->arena};
    round->intervals = pieces_intervals(measures, pair_up(survey, round->batches, count),
                                        survey->cells.units * count, &estimation);
    withhold_growing(search, round->intervals);
    round->found =
        (struct extent){.warmup = search->extent.warmup + (double)survey->cut * survey->cell_length,
                        .batch_length = (double)survey->batch_cells * survey->cell_length,
                        .batches = (double)count};
}

/* The next whole number of cells, of the length that they have by then. */
static double round_up_reach(const struct search *search, double cell_length, double reach) {
    while (reach > search->extent.batches * cell_length)
        cell_length *= 2;
    return ceil(reach / cell_length * (1 - 1e-12)) * cell_length;
}

/* By what factor the work should grow; 1 or less to stop. */
static double growth_wanted(const struct survey *survey, double work) {
    const struct search *search = survey->search;
    const struct finding *round = survey->round;
    const struct plan *plan = &search->scenario->plan;
    if (search->has_growth)
        return survey->events < 0x1p17 && survey->most_inside < CROWD ? 2 : 0;
    if (round->unsettled != SIZE_MAX && (plan->automatic_warmup || work < search->budget / 64))
        return 2;
    double shortfall = search->seeks_precision
                           ? precision_pursued(search->scenario, round->intervals,
                                               LOOSEST_PRECISION, work, search->budget)
                           : 0;
    /* Far from the goal the estimate of the distance is poor, so the step falls short of it. */
    double factor = shortfall <= 1  ? 0
                    : shortfall > 2 ? fmin(0.55 * shortfall, 8)
                                    : fmax(0.9 * shortfall, 1.05);
    if (round->correlated != SIZE_MAX)
        factor = fmax(factor, survey->correlation > 0.6 ? 2 : 1.25);
    return factor;
}

static enum search_outcome plan_next(struct survey *survey) {
    struct search *search = survey->search;
    const struct scenario *scenario = search->scenario;
    double cost = scenario->model->event_cost, work = survey->events * (double)search->count * cost;
    double factor = growth_wanted(survey, work),
           reach = (double)survey->cells.count * survey->cell_length;
    search->progress = factor > 1 ? 1 / factor : 1;
    if (factor <= 1 || work * 1.1 > search->budget || reach > 1e290)
        return SEARCH_DONE;
    bool is_sound = survey->round->unsettled == SIZE_MAX && survey->round->correlated == SIZE_MAX &&
                    !search->has_growth;
    if (is_sound && factor >= 2 && survey->events * cost >= 2e6 && !scenario->plan.replications &&
        survey->cells.units < MOST_CHOSEN_UNITS) {
        search->count *= 2;
        search->extent.reach = reach;
        return SEARCH_GOES_ON;
    }
    factor = fmin(factor, search->budget / work);
    double room = scenario->plan.max_events
                      ? 0.95 * (double)scenario->plan.max_events / survey->most_events
                      : INFINITY;
    search->has_met_cap = room < 1.1;
    if (search->has_met_cap)
        return SEARCH_DONE;
    search->extent.reach = round_up_reach(search, survey->cell_length, reach * fmin(factor, room));
    return SEARCH_GOES_ON;
}

static enum search_outcome judge(struct search *search, struct finding *round) {
    struct survey survey = {.search = search, .round = round};
    double shortest = INFINITY, longest = 0;
    bool has_run_out = false, is_capped = false;
    for (size_t r = 0; r < round->records.count; r++) {
        const struct record *record = round->records.items[r];
        has_run_out |= record->stopped_by == STOP_EMPTY || record->stopped_by == STOP_UNTIL;
        is_capped |= record->stopped_by == STOP_MAX_EVENTS;
        shortest = fmin(shortest, record->end_time - search->extent.warmup);
        longest = fmax(longest, (double)record->batch_count * record->batch_length);
        survey.events += (double)record->events / (double)round->records.count;
        survey.most_events = fmax(survey.most_events, (double)record->events);
        survey.most_inside =
            fmax(survey.most_inside,
                 record->account_count ? record_accounts(record)[ACCOUNT_INSIDE] : 0);
    }
    if (has_run_out || is_capped) {
        double cut = search->scenario->plan.automatic_warmup && !has_run_out ? shortest / 5 : 0;
        bool has_batches = !has_run_out && shortest > 0;
        round->found = (struct extent){search->extent.warmup + cut, 0,
                                       has_batches ? (shortest - cut) / DEFAULT_BATCHES : 0,
                                       has_batches ? DEFAULT_BATCHES : 0};
        return has_run_out ? SEARCH_RAN_OUT : SEARCH_CAPPED;
    }
    for (size_t r = 0; r < round->records.count; r++) {
        const struct record *record = round->records.items[r];
        if ((double)record->batch_count * record->batch_length != longest) {
            search->extent.reach = longest;
            return SEARCH_GOES_ON;
        }
    }
    size_t metrics = search->scenario->model->metric_count;
    survey.courses = ARENA_NEW(&round->arena, struct course, metrics);
    lay_out_cells(&survey);
    find_growth(&survey);
    choose_cut(&survey);
    estimate(&survey);
    return plan_next(&survey);
}

enum search_outcome search_judge(struct search *search) {
    struct finding *round = search->next;
    enum search_outcome outcome = judge(search, round);
    search->next = search->last;
    search->last = round;
    arena_reset(&search->next->arena);
    *search->next = (struct finding){.arena = search->next->arena};
    return outcome;
}
