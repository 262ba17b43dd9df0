#include "experiment/search/final.h"

#include <math.h>
#include <string.h>

#include "experiment/search/selection.h"

enum {
    LEAST_UNITS = 10,
    MOST_UNITS_OF_THE_BEST = 1000, /* in the estimates, which list each replication */
    MOST_UNITS_OF_THE_OTHERS = 30,
    MOST_UNITS_OF_NEIGHBOURS = 100,
};
#define SELECTION_WORK 6e8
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
    uint64_t search_units;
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
    struct final *final = ARENA_NEW(trials->arena, struct final, 1);
    final->trials = trials;
    final->result = result;
    final->record = record;
    final->analysis = *trials->analysis;
    final->analysis.detail = DETAIL_SUMMARY;
    return final;
}

void final_free(struct final *final) {
    for (size_t f = 0; final && f < final->count; f++)
        job_free(&final->finalists[f].job);
}

static void open_job(struct final *final, struct finalist *finalist, struct job_order order,
                     const struct analysis *analysis, struct scenario_result *result) {
    finalist->order = order;
    finalist->order.point = space_point(final->trials->space, &finalist->x);
    finalist->job = (struct job){.analysis = analysis, .order = &finalist->order, .result = result};
    trials_open_job(final->trials, &finalist->job);
}

static void begin_selection(struct final *final, double room, double indifference) {
    struct trials *trials = final->trials;
    const struct experiment *experiment = trials->experiment;
    double units = (double) final->search_units, count = (double) final->count;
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
        .indifference = indifference,
        .spares_the_settled = true};
    double first_stage = fmin(fmin(units / 2, affordable / count / 4), room / count / 2);
    struct job_order order = {.seed_set = SEEDS_OF_SELECTION,
                              .units = (uint64_t)fmax(first_stage, fmin(LEAST_UNITS, room)),
                              .limits = &trials->limits,
                              .waits = true};
    final->selection = selection_create(experiment, final->count, &limits, trials->arena);
    final->selected.scenarios = ARENA_NEW(trials->arena, struct scenario_result, final->count);
    for (size_t f = 0; f < final->count; f++) {
        trials_count_point(trials, &final->finalists[f].x);
        open_job(final, &final->finalists[f], order, &final->analysis,
                 &final->selected.scenarios[f]);
    }
}

/* The result's experiment becomes one whose scenarios are the finalists. */
static void list_finalists(struct final *final) {
    struct arena *arena = final->trials->arena;
    struct result *result = final->result;
    struct experiment *experiment = arena_copy(arena, result->experiment, 1, sizeof *experiment);
    experiment->points.items = ARENA_NEW(arena, struct point, final->count);
    experiment->points.count = experiment->points.capacity = final->count;
    for (size_t f = 0; f < final->count; f++)
        experiment->points.items[f] = space_point(final->trials->space, &final->finalists[f].x);
    result->experiment = experiment;
    result->scenario_count = final->count;
    result->scenarios = ARENA_NEW(arena, struct scenario_result, final->count);
}

static struct selection *unproved(const struct final *final, const char *status) {
    const struct select_section *select = &final->trials->experiment->select;
    struct selection selection = {.status = status,
                                  .objective = select->objective->text,
                                  .maximize = select->maximize,
                                  .indifference = NAN,
                                  .confidence = NAN};
    return arena_copy(final->trials->arena, &selection, 1, sizeof selection);
}

static void begin_estimates(struct final *final) {
    struct trials *trials = final->trials;
    const struct experiment *experiment = trials->experiment;
    double affordable = ESTIMATE_WORK / fmax(trials->work_of_one, 1);
    double units =
        fmin(fmax((double) final->finalists->candidate.replications / per_unit(experiment),
                  experiment->select.budget ? 0 : fmin(affordable / 10, 100)),
             fmin(affordable, MOST_UNITS_OF_THE_BEST));
    final->stage = FINAL_ESTIMATING;
    list_finalists(final);
    for (size_t f = 0; f < final->count; f++) {
        struct job_order order = {
            .units = (uint64_t)fmax(f ? fmin(units, MOST_UNITS_OF_THE_OTHERS) : units, LEAST_UNITS),
            .limits = f ? &trials->limits : NULL};
        open_job(final, &final->finalists[f], order, trials->analysis,
                 &final->result->scenarios[f]);
    }
    if (!final->result->selection->best ||
        (experiment->select.budget && !for_neighbours(experiment)))
        return;
    double points = 2 * (double)trials->space->count + 1;
    if (experiment->select.budget) {
        trials->most_replications = experiment->select.budget;
        affordable = fmin(affordable, (double)(experiment->select.budget - trials->replications) /
                                          per_unit(experiment));
    }
    trials_drop_all(trials);
    trials->seed_set = SEEDS_OF_NEIGHBOURS;
    final->neighbours = neighbours_ask(
        trials, &final->finalists->x,
        (uint64_t)fmax(fmin(affordable / points, fmin(units / 2, MOST_UNITS_OF_NEIGHBOURS)),
                       LEAST_UNITS));
}

void final_begin(struct final *final, const struct multistart *multistart) {
    const struct descent *best = multistart->best;
    struct trials *trials = final->trials;
    const struct experiment *experiment = trials->experiment;
    if (!best) {
        final->count = 1;
        final->finalists->x = space_positions(trials->space, experiment->points.items);
        final->result->selection = unproved(final, "none_feasible");
        *ARRAY_PUSH(trials->arena, &final->result->selection->candidates) =
            (struct candidate_result){scenario_name(experiment, 0, trials->arena), "failed", NAN,
                                      0};
        begin_estimates(final);
        return;
    }
    double room = experiment->select.budget
                      ? floor(((double)(experiment->select.budget - trials->replications) -
                               for_neighbours(experiment)) /
                              per_unit(experiment))
                      : INFINITY;
    struct positions chosen[MOST_FINALISTS];
    final->search_units = best->units;
    final->count = finalists_choose(
        multistart, chosen,
        (size_t)fmin(fmax(room / LEAST_UNITS / (trials->width > 1 && room > 200 ? 10 : 3), 1),
                     MOST_FINALISTS));
    for (size_t f = 0; f < final->count; f++)
        final->finalists[f].x = chosen[f];
    begin_selection(final, room,
                    best->indifference > 0.0101 * fabs(best->centre->cost) ? best->indifference
                                                                           : 0);
}

/* The best goes first, and those that failed are left out, as other points that failed are. */
static void take_verdict(struct final *final) {
    struct selection *selection = final->result->selection = final->selected.selection;
    struct candidate_result *candidates = selection->candidates.items;
    size_t kept = 0;
    for (size_t f = 0; f < final->count; f++) {
        struct finalist finalist = final->finalists[f];
        finalist.candidate = candidates[f];
        final->trials->replications +=
            finalist.scores ? finalist.scores->units * (uint64_t)per_unit(final->trials->experiment)
                            : 0;
        if (!strcmp(finalist.candidate.outcome, "failed") && (kept || f + 1 < final->count))
            continue;
        size_t place = strcmp(finalist.candidate.outcome, "best") ? kept : 0;
        memmove(&final->finalists[place + 1], &final->finalists[place],
                (kept++ - place) * sizeof finalist);
        final->finalists[place] = finalist;
    }
    final->count = selection->candidates.count = kept;
    for (size_t f = 0; f < kept; f++)
        candidates[f] = final->finalists[f].candidate;
}

static void select_once_more(struct final *final) {
    struct job *jobs[MOST_FINALISTS];
    for (size_t f = 0; f < final->count; f++) {
        jobs[f] = &final->finalists[f].job;
        if (jobs[f]->stage == JOB_WAITING)
            final->finalists[f].scores = job_scores(jobs[f]);
    }
    if (!selection_step(final->selection, jobs, &final->selected, &final->analysis)) {
        take_verdict(final);
        begin_estimates(final);
        return;
    }
    for (size_t f = 0; f < final->count; f++)
        if (jobs[f]->stage < JOB_WAITING)
            *ARRAY_PUSH(final->trials->arena, final->trials->active) = jobs[f];
}

static void conclude(struct final *final) {
    final->stage = FINAL_DONE;
    final->record->points = final->trials->seen.count;
    final->record->replications = final->trials->replications;
    answer_word(final->result->selection, final->record, final->trials->space, &final->finalists->x,
                final->finalists->scores, final->trials->arena);
}

bool final_step(struct final *final) {
    while (final->stage == FINAL_SELECTING && !final->trials->active->count)
        select_once_more(final);
    if (final->trials->active->count)
        return true;
    if (final->neighbours)
        neighbours_describe(final->neighbours, final->finalists->scores,
                            final->result->selection->confidence, final->record);
    conclude(final);
    return false;
}

/* Its result stays in the trial, which lasts as long as the search. */
static void show_best_trial(struct final *final, struct trial *trial) {
    struct trials *trials = final->trials;
    struct selection *selection = final->result->selection = unproved(final, "interrupted");
    bool is_sound = trial && trial->state == TRIAL_SOUND;
    final_free(final);
    final->count = 1;
    final->finalists->x =
        is_sound ? trial->x : space_positions(trials->space, trials->experiment->points.items);
    list_finalists(final);
    final->record->stopped_by = "interrupted";
    if (!is_sound)
        return;
    job_finish(&trial->job, true);
    *final->result->scenarios = trial->result;
    selection->best = trial->violation == 0 ? trial->result.name : NULL;
    *ARRAY_PUSH(trials->arena, &selection->candidates) = (struct candidate_result){
        trial->result.name, selection->best ? "best" : "undecided",
        selection->maximize ? -trial->cost : trial->cost, trial->result.replication_count};
}

void final_interrupt(struct final *final, const struct descent *best) {
    if (final->stage == FINAL_SELECTING)
        show_best_trial(final, best ? best->centre : NULL);
    for (size_t f = 0; final->stage == FINAL_ESTIMATING && f < final->count; f++)
        job_finish(&final->finalists[f].job, true);
    conclude(final);
}
