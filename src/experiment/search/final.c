#include "experiment/search/final.h"

#include <math.h>
#include <string.h>

#include "experiment/plan/criteria.h"
#include "experiment/search/selection.h"
#include "lang/formula/calculation.h"

enum {
    LEAST_UNITS = 10,
    MOST_UNITS_OF_THE_BEST = 1000, /* in the estimates, which list each replication */
    MOST_UNITS_OF_THE_OTHERS = 30,
    MOST_UNITS_OF_NEIGHBOURS = 100,
};
#define SELECTION_WORK 1.5e9
#define ESTIMATE_WORK 5e7

struct finalist {
    struct positions x;
    struct job_order order;
    struct job job;
    const struct score_table *scores; /* from the selection */
    struct candidate_result candidate;
};

struct final {
    struct trials *trials;
    struct result *result;
    struct search_result *record;
    enum {
        FINAL_SELECTING,
        FINAL_ESTIMATING,
        FINAL_DONE
    } stage;
    struct finalist finalists[MOST_FINALISTS];
    size_t count;
    struct selection_state *selection;
    struct result selected; /* the selection's own, which is not shown */
    struct analysis analysis;
    struct neighbours *neighbours;
};

static double per_unit(const struct experiment *experiment) {
    return experiment->run.antithetic ? 2 : 1;
}

/* 0 where they would take too much of the budget. */
static double for_neighbours(const struct experiment *experiment) {
    double replications =
        LEAST_UNITS * per_unit(experiment) * (2 * (double)experiment->select.variables.count + 1);
    return replications <= (double)experiment->select.budget / 15 ? replications : 0;
}

uint64_t final_leaves(const struct experiment *experiment) {
    double budget = (double)experiment->select.budget;
    double for_selection = fmax((experiment->select.constraints.count ? 0.35 : 0.15) * budget,
                                fmin(LEAST_UNITS * per_unit(experiment), 0.4 * budget));
    return budget > 0 ? (uint64_t)(budget - for_selection - for_neighbours(experiment))
                      : UINT64_MAX;
}

struct final *final_create(struct trials *trials, struct result *result,
                           struct search_result *record) {
    struct final *own = ARENA_NEW(trials->arena, struct final, 1);
    own->trials = trials;
    own->result = result;
    own->record = record;
    own->analysis = *trials->analysis;
    own->analysis.detail = DETAIL_SUMMARY;
    return own;
}

void final_free(struct final *own) {
    for (size_t f = 0; own && f < own->count; f++)
        job_free(&own->finalists[f].job);
}

static void open_job(struct final *own, struct finalist *finalist, struct job_order order,
                     const struct analysis *analysis, struct scenario_result *result) {
    finalist->order = order;
    finalist->order.point = space_point(own->trials->space, &finalist->x);
    finalist->job = (struct job){.analysis = analysis, .order = &finalist->order, .result = result};
    trials_open_job(own->trials, &finalist->job);
}

static void begin_selection(struct final *own, const struct descent *best, double room) {
    struct trials *trials = own->trials;
    const struct experiment *experiment = trials->experiment;
    double units = (double)best->units, count = (double)own->count;
    /* With a budget, the user has said what the work may be. */
    double work = experiment->select.budget
                      ? INFINITY
                      : fmax(SELECTION_WORK, 200 * count * trials->work_of_one);
    double affordable = work / trials->work_of_one;
    struct selection_limits limits = {
        .units_for_feasibility =
            (uint64_t)fmin(fmax(32 * units, 30000), fmin(affordable, room) / fmin(count, 2)),
        .work = work,
        .units = room,
        /* The selection takes its own 1%, unless the cost is too near 0 for that. */
        .indifference =
            best->indifference > 0.0101 * fabs(best->centre->cost) ? best->indifference : 0,
        .trifle = best->indifference / 4};
    double first_stage = fmin(fmin(units / 2, affordable / count / 4), room / count / 2);
    struct job_order order = {.seed_set = SEEDS_OF_SELECTION,
                              .units = (uint64_t)fmax(first_stage, fmin(LEAST_UNITS, room)),
                              .limits = &trials->limits,
                              .waits = true};
    own->selection = selection_create(experiment, own->count, &limits, trials->arena);
    own->selected.scenarios = ARENA_NEW(trials->arena, struct scenario_result, own->count);
    for (size_t f = 0; f < own->count; f++) {
        trials_count_point(trials, &own->finalists[f].x);
        open_job(own, &own->finalists[f], order, &own->analysis, &own->selected.scenarios[f]);
    }
}

/* The result's experiment becomes one whose scenarios are the finalists. */
static void list_finalists(struct final *own) {
    struct arena *arena = own->trials->arena;
    struct result *result = own->result;
    struct experiment *experiment = arena_copy(arena, result->experiment, 1, sizeof *experiment);
    experiment->points.items = ARENA_NEW(arena, struct point, own->count);
    experiment->points.count = experiment->points.capacity = own->count;
    for (size_t f = 0; f < own->count; f++)
        experiment->points.items[f] = space_point(own->trials->space, &own->finalists[f].x);
    result->experiment = experiment;
    result->scenario_count = own->count;
    result->scenarios = ARENA_NEW(arena, struct scenario_result, own->count);
}

static struct selection *unproved(const struct final *own, const char *status) {
    const struct select_section *select = &own->trials->experiment->select;
    struct selection selection = {.status = status,
                                  .objective = select->objective->text,
                                  .maximize = select->maximize,
                                  .indifference = NAN,
                                  .confidence = NAN};
    return arena_copy(own->trials->arena, &selection, 1, sizeof selection);
}

static void ask_for_neighbours(struct final *own, double most_units) {
    struct trials *trials = own->trials;
    const struct experiment *experiment = trials->experiment;
    double affordable = fmax(ESTIMATE_WORK, trials->work / 20) / trials->work_of_one;
    if (experiment->select.budget) {
        trials->most_replications = experiment->select.budget;
        affordable =
            (double)(experiment->select.budget - trials->replications) / per_unit(experiment);
    }
    double units = fmin(affordable / (2 * (double)trials->space->count + 1), most_units);
    trials_drop_all(trials);
    trials->seed_set = SEEDS_OF_NEIGHBOURS;
    own->neighbours =
        neighbours_ask(trials, &own->finalists->x, (uint64_t)fmax(units, LEAST_UNITS));
}

/* The best gets about as many replications as it took to choose it. */
static void begin_estimates(struct final *own) {
    struct trials *trials = own->trials;
    const struct experiment *experiment = trials->experiment;
    double affordable = ESTIMATE_WORK / fmax(trials->work_of_one, 1);
    double chose_it = (double)own->finalists->candidate.replications / per_unit(experiment);
    double units = fmin(fmax(chose_it, experiment->select.budget ? 0 : fmin(affordable / 10, 100)),
                        fmin(affordable, MOST_UNITS_OF_THE_BEST));
    own->stage = FINAL_ESTIMATING;
    list_finalists(own);
    for (size_t f = 0; f < own->count; f++) {
        struct job_order order = {
            .units = (uint64_t)fmax(f ? fmin(units, MOST_UNITS_OF_THE_OTHERS) : units, LEAST_UNITS),
            .limits = f ? &trials->limits : NULL};
        open_job(own, &own->finalists[f], order, trials->analysis, &own->result->scenarios[f]);
    }
    if (own->result->selection->best && (!experiment->select.budget || for_neighbours(experiment)))
        ask_for_neighbours(own, fmin(units / 2, MOST_UNITS_OF_NEIGHBOURS));
}

void final_begin(struct final *own, const struct multistart *multistart) {
    const struct descent *best = multistart->best;
    struct trials *trials = own->trials;
    const struct experiment *experiment = trials->experiment;
    if (!best) {
        own->count = 1;
        own->finalists->x = space_positions(trials->space, experiment->points.items);
        own->result->selection = unproved(own, "none_feasible");
        *ARRAY_PUSH(trials->arena, &own->result->selection->candidates) = (struct candidate_result){
            scenario_name(experiment, 0, trials->arena), "failed", NAN, 0};
        begin_estimates(own);
        return;
    }
    double room = experiment->select.budget
                      ? floor(((double)(experiment->select.budget - trials->replications) -
                               for_neighbours(experiment)) /
                              per_unit(experiment))
                      : INFINITY;
    struct positions chosen[MOST_FINALISTS];
    /* Proving feasibility takes many units, so a small budget serves fewer finalists. */
    double for_each = LEAST_UNITS * (trials->width > 1 && room > 200 ? 10 : 3);
    own->count = finalists_choose(multistart, chosen,
                                  (size_t)fmin(fmax(room / for_each, 1), MOST_FINALISTS));
    for (size_t f = 0; f < own->count; f++)
        own->finalists[f].x = chosen[f];
    begin_selection(own, best, room);
}

/* The best goes first, and those that failed are left out, as other points that failed are. */
static void take_verdict(struct final *own) {
    struct selection *selection = own->result->selection = own->selected.selection;
    struct candidate_result *candidates = selection->candidates.items;
    size_t kept = 0;
    for (size_t f = 0; f < own->count; f++) {
        struct finalist finalist = own->finalists[f];
        finalist.candidate = candidates[f];
        own->trials->replications +=
            finalist.scores ? finalist.scores->units * (uint64_t)per_unit(own->trials->experiment)
                            : 0;
        if (!strcmp(finalist.candidate.outcome, "failed") && (kept || f + 1 < own->count))
            continue;
        size_t place = strcmp(finalist.candidate.outcome, "best") ? kept : 0;
        memmove(&own->finalists[place + 1], &own->finalists[place],
                (kept++ - place) * sizeof finalist);
        own->finalists[place] = finalist;
    }
    own->count = selection->candidates.count = kept;
    for (size_t f = 0; f < kept; f++)
        candidates[f] = own->finalists[f].candidate;
}

static void select_once_more(struct final *own) {
    struct job *jobs[MOST_FINALISTS];
    for (size_t f = 0; f < own->count; f++) {
        jobs[f] = &own->finalists[f].job;
        if (jobs[f]->stage == JOB_WAITING)
            own->finalists[f].scores = job_scores(jobs[f]);
    }
    if (!selection_step(own->selection, jobs, &own->selected, &own->analysis)) {
        take_verdict(own);
        begin_estimates(own);
        return;
    }
    for (size_t f = 0; f < own->count; f++)
        if (jobs[f]->stage < JOB_WAITING)
            *ARRAY_PUSH(own->trials->arena, own->trials->active) = jobs[f];
}

/* The first finalist's objective by its estimates, which chose nothing; NaN if it has none. */
static double estimated_objective(const struct final *own) {
    const struct scenario_result *estimates = own->result->scenarios;
    struct arena *arena = own->trials->arena;
    if (!estimates->metric_count)
        return NAN;
    double *means = ARENA_NEW(arena, double, estimates->metric_count);
    for (size_t m = 0; m < estimates->metric_count; m++)
        means[m] = estimates->metrics[m].interval.mean;
    const struct scenario *scenario =
        scenario_bind(own->result->experiment, 0, own->trials->options->scenario, arena);
    return calculation_run(scenario->criteria->terms.items->calculation, means);
}

static void conclude(struct final *own) {
    own->stage = FINAL_DONE;
    own->record->points = own->trials->seen.count;
    own->record->replications = own->trials->replications;
    answer_word(own->result->selection, own->record, own->trials->space, &own->finalists->x,
                own->finalists->scores, estimated_objective(own), own->trials->arena);
}

bool final_step(struct final *own) {
    while (own->stage == FINAL_SELECTING && !own->trials->active->count)
        select_once_more(own);
    if (own->trials->active->count)
        return true;
    if (own->neighbours)
        neighbours_describe(own->neighbours, own->finalists->scores,
                            own->result->selection->confidence, own->record);
    conclude(own);
    return false;
}

/* The result stays in the trial, which lasts as long as the search. Just after a pilot there is
 * none, and the point is shown without metrics. */
static void show_best_so_far(struct final *own, const struct descent *best) {
    struct trials *trials = own->trials;
    struct selection *selection = own->result->selection = unproved(own, "interrupted");
    size_t strides = own->record->history.count;
    final_free(own);
    own->count = 1;
    own->finalists->x =
        strides ? best->at : space_positions(trials->space, trials->experiment->points.items);
    list_finalists(own);
    own->record->stopped_by = "interrupted";
    if (!strides)
        return;
    const struct search_stride *last = &own->record->history.items[strides - 1];
    const char *name = scenario_name(own->result->experiment, 0, trials->arena);
    if (best->centre && best->centre->state == TRIAL_SOUND) {
        job_finish(&best->centre->job, true);
        *own->result->scenarios = best->centre->result;
    }
    selection->best = last->is_feasible && !strcmp(last->scenario, name) ? name : NULL;
    *ARRAY_PUSH(trials->arena, &selection->candidates) =
        (struct candidate_result){name, selection->best ? "best" : "undecided", last->objective,
                                  own->result->scenarios->replication_count};
}

void final_interrupt(struct final *own, const struct descent *best) {
    if (own->stage == FINAL_SELECTING)
        show_best_so_far(own, best);
    for (size_t f = 0; own->stage == FINAL_ESTIMATING && f < own->count; f++)
        job_finish(&own->finalists[f].job, true);
    conclude(own);
}
