#include "experiment/search/search.h"

#include <math.h>

#include "experiment/search/final.h"
#include "experiment/search/pilot.h"
#include "experiment/search/sample.h"

enum {
    SAMPLE_UNITS = 2,
    MOST_SAMPLES = 6,
    MOST_SCOUTED = 12, /* variables, for more than one start to be worth its cost */
    MOST_SWITCHES = 8,
    MOST_UNITS = 16384,
    MOST_PILOTS = 3, /* at the best point */
    MOST_DESCENTS = 4 + MOST_SWITCHES,
};
#define FIRST_STEP (1.0 / 6)
/* In events times their cost. Past AMPLE_WORK the replications double no more. */
#define AMPLE_WORK 6e8
#define MOST_WORK 3e9
#define FIRST_PILOT_WORK 3e5
#define PILOT_WORK 2e7

enum search_stage {
    SEARCH_FIRST_PILOT,
    SEARCH_SAMPLING,
    SEARCH_SCOUTING, /* descents on few replications */
    SEARCH_PILOT,
    SEARCH_COMPARING,
    SEARCH_REFINING, /* those that may lead to the best go on to the end */
    SEARCH_FINAL,
};

struct search {
    const struct experiment *experiment;
    struct result *result;
    struct trials trials;
    enum search_stage stage;
    struct trial_list sample;
    size_t samples, pilots, piloted; /* the last counts the points of the sample that were tried */
    struct pilot pilot;
    bool is_piloting;
    struct descent *descents[MOST_DESCENTS];
    bool is_refined[MOST_DESCENTS];
    size_t descent_count, current;
    bool has_switched;
    uint64_t first_units;
    double given_indifference, least_indifference;
    struct descent *best;
    struct search_result *record;
    struct final *final;
};

static size_t variable_count(const struct search *search) {
    return search->trials.space->count;
}

static double budget_for_each_variable(const struct search *search) {
    return (double)search->trials.most_replications / (double)(variable_count(search) + 1);
}

static void add_sample(struct search *search) {
    double count = fmin(fmin(14 + 6 * (double)variable_count(search), 60),
                        (double)search->trials.most_replications / 16);
    sample_add(&search->sample, &search->trials, (size_t)fmax(count, 1) << search->samples++);
}

struct search *search_create(const struct study_options *options, const struct analysis *analysis,
                             struct result *result, struct job_list *active) {
    const struct experiment *experiment = result->experiment;
    struct arena *arena = analysis->result_arena;
    if (options->shard_count > 1)
        place_refuse(arena, &experiment->select.place,
                     "each step of a search depends on the last, so it cannot be cut into shards; "
                     "leave out --shard, and use --threads or desexp-mpi");
    struct parameters start = parameters_of(experiment, 0, arena);
    const struct run_section *run = &experiment->run;
    uint64_t seed = run->seed_formula ? (uint64_t)formula_whole_number(run->seed_formula, &start, 0,
                                                                       0x1p53, arena)
                                      : run->seed;
    struct search *search = ARENA_NEW(arena, struct search, 1);
    search->experiment = experiment;
    search->result = result;
    search->trials = (struct trials){.experiment = experiment,
                                     .options = options,
                                     .analysis = analysis,
                                     .space = space_create(experiment, seed, arena),
                                     .arena = arena,
                                     .active = active,
                                     .seed_set = SEEDS_OF_SEARCH,
                                     .most_replications = final_leaves(experiment)};
    search->stage = pilot_is_needed(experiment) ? SEARCH_FIRST_PILOT : SEARCH_SAMPLING;
    search->first_units = budget_for_each_variable(search) < 100 ? 2
                          : experiment->select.constraints.count ? 8
                                                                 : 4;
    if (experiment->select.indifference)
        search->given_indifference =
            formula_constant(experiment->select.indifference, &start, arena);
    search->record = ARENA_NEW(arena, struct search_result, 1);
    search->record->stopped_by = "converged";
    return search;
}

void search_free(struct search *search) {
    if (!search)
        return;
    final_free(search->final);
    job_free(&search->pilot.job);
    trials_drop_all(&search->trials);
}

static double indifference_at(const struct search *search, const struct trial *trial) {
    return search->given_indifference > 0
               ? search->given_indifference
               : fmax(trial->state == TRIAL_SOUND ? 0.01 * fabs(trial->cost) : 0,
                      search->least_indifference);
}

static void note_best(struct search *search) {
    struct descent *best = NULL;
    for (size_t d = 0; d < search->descent_count; d++) {
        struct descent *descent = search->descents[d];
        bool competes = search->stage == SEARCH_SCOUTING || search->is_refined[d];
        if (competes && descent->centre && descent->centre->state != TRIAL_NEW &&
            (!best || trials_is_better(descent->centre, best->centre)))
            best = descent;
    }
    search->best = best ? best : search->best;
    if (!best || best->centre->state != TRIAL_SOUND)
        return;
    const struct trial *trial = best->centre;
    struct search_result *record = search->record;
    struct search_stride stride = {
        trial->result.name, search->trials.seen.count, search->trials.replications,
        search->experiment->select.maximize ? -trial->cost : trial->cost, trial->violation == 0};
    const struct search_stride *last =
        record->history.count ? &record->history.items[record->history.count - 1] : NULL;
    if (last && !strcmp(last->scenario, stride.scenario) && last->is_feasible == stride.is_feasible)
        return;
    stride.scenario = arena_string(search->trials.arena, stride.scenario);
    *ARRAY_PUSH(search->trials.arena, &record->history) = stride;
}

/* If every point of a sample was refused, the mistake is the file's. */
static void begin_final(struct search *search) {
    const struct scenario_result *start =
        search->stage == SEARCH_FIRST_PILOT     ? &search->pilot.result
        : search->best || !search->sample.count ? NULL
                                                : &search->sample.items[0]->result;
    if (start && start->error && !start->has_failed_replication && !search->trials.work)
        failure_raise(search->trials.arena->failure, STATUS_INPUT, "%s", start->located_error);
    if (search->trials.is_spent)
        search->record->stopped_by = "budget";
    search->stage = SEARCH_FINAL;
    search->final = final_create(&search->trials, search->result, search->record);
    if (search->best)
        search->best->indifference = indifference_at(search, descent_centre(search->best));
    final_begin(search->final, search->best, search->descents, search->descent_count);
}

/* At the first point of the sample that can run, and is stable if any is. */
static void run_first_pilot(struct search *search) {
    struct trials *trials = &search->trials;
    if (search->is_piloting && pilot_finish(&search->pilot, trials, &trials->limits)) {
        search->is_piloting = false;
        search->stage = SEARCH_SAMPLING;
        return;
    }
    if (!search->samples)
        add_sample(search);
    size_t count = search->sample.count;
    for (search->is_piloting = false; !search->is_piloting && search->piloted < 2 * count;
         search->piloted++)
        search->is_piloting =
            pilot_start(&search->pilot, trials, &search->sample.items[search->piloted % count]->x,
                        FIRST_PILOT_WORK, search->piloted < count);
    if (!search->is_piloting)
        begin_final(search);
}

static struct descent *add_descent(struct search *search, const struct positions *start) {
    return search->descents[search->descent_count++] =
               descent_create(&search->trials, start, FIRST_STEP, search->first_units);
}

static void choose_starts(struct search *search) {
    size_t count = variable_count(search);
    double wanted = fmin(count <= 4              ? 4
                         : count <= MOST_SCOUTED ? 2
                                                 : 1,
                         fmax(budget_for_each_variable(search) / 300, 1));
    double lowest = INFINITY, next = INFINITY;
    for (size_t t = 0; t < search->sample.count; t++) {
        double cost = search->sample.items[t]->state == TRIAL_SOUND ? search->sample.items[t]->cost
                                                                    : INFINITY;
        next = cost == lowest ? next : fmin(next, fmax(lowest, cost));
        lowest = fmin(lowest, cost);
    }
    /* For an optimum near 0, of which 1% would be out of reach. */
    search->least_indifference = isfinite(next) ? 1e-3 * (next - lowest) : 1e-300;
    for (struct trial *start; (double)search->descent_count + 1 <= wanted &&
                              (start = sample_take_best(&search->sample, search->trials.space));)
        if (!search->descent_count || start->state == TRIAL_SOUND)
            descent_centre(add_descent(search, &start->x));
}

static void run_sample(struct search *search) {
    struct trials *trials = &search->trials;
    bool has_start = false;
    if (!search->samples)
        add_sample(search);
    for (size_t t = 0; t < search->sample.count; t++) {
        trials_ask(trials, search->sample.items[t], SAMPLE_UNITS);
        has_start |= search->sample.items[t]->state < TRIAL_FAILED;
    }
    if (trials->asked.count)
        return;
    if (has_start) {
        choose_starts(search);
        search->stage = SEARCH_SCOUTING;
        note_best(search);
    } else if (search->samples < MOST_SAMPLES && !trials->is_spent) {
        add_sample(search);
    } else {
        begin_final(search);
    }
}

/* The best values of the other variables may differ with a listed choice, so each of a few is held
 * while they descend. */
static void switch_choices(struct search *search) {
    struct space *space = search->trials.space;
    size_t others = 0;
    search->has_switched = true;
    for (size_t i = 0; i < space->count; i++)
        others += space->variables[i].choices ? space->variables[i].count - 1 : 0;
    if (others > MOST_SWITCHES || space->count == 1 ||
        budget_for_each_variable(search) < 300 * (double)others)
        return;
    for (size_t i = 0; i < space->count; i++)
        for (size_t k = 0; space->variables[i].choices && k < space->variables[i].count; k++) {
            struct positions x = search->best->at;
            x.at[i] = (double)k;
            if (x.at[i] != search->best->at.at[i] && space_mend(space, &x, i))
                add_descent(search, &x)->steps.at[i] = 0;
        }
}

static bool is_past(const struct search *search, double work, double for_each_variable) {
    return !search->experiment->select.budget && search->trials.work > work &&
           (double)search->trials.replications >
               for_each_variable * (double)(variable_count(search) + 1);
}

/* Whether the descent is within a step of where an earlier one ended, and no better. */
static bool has_merged(const struct search *search, size_t index) {
    const struct descent *descent = search->descents[index];
    for (size_t d = 0; d < search->descent_count; d++) {
        const struct descent *other = search->descents[d];
        bool is_near =
            search->stage == SEARCH_SCOUTING ? d < index : d != index && search->is_refined[d];
        for (size_t i = 0; is_near && i < variable_count(search); i++)
            is_near = fabs(descent->at.at[i] - other->at.at[i]) <=
                      (search->trials.space->variables[i].choices ? 0 : descent->steps.at[i]);
        if (is_near && other->centre &&
            !trials_looks_better(&search->trials, descent->centre, other->centre))
            return true;
    }
    return false;
}

/* True once the current descent has ended. */
static bool descend(struct search *search) {
    struct descent *descent = search->descents[search->current];
    bool scouts = search->stage == SEARCH_SCOUTING;
    descent->indifference = indifference_at(search, descent_centre(descent));
    enum descent_status status = descent_step(descent);
    if (status == DESCENT_WAITS)
        return false;
    note_best(search);
    bool is_worn_out = is_past(search, MOST_WORK, 1000) ||
                       (status == DESCENT_NEEDS_UNITS && !scouts &&
                        (is_past(search, AMPLE_WORK, 200) || descent->units >= MOST_UNITS));
    if (is_worn_out)
        search->record->stopped_by = "work";
    if (is_worn_out || search->trials.is_spent || status == DESCENT_HAS_CONVERGED ||
        (scouts && has_merged(search, search->current)))
        return true;
    if (status == DESCENT_NEEDS_UNITS && scouts && descent->units >= 4 * search->first_units)
        return true;
    descent->units *= status == DESCENT_NEEDS_UNITS ? 2 : 1;
    return false;
}

static void scout(struct search *search) {
    if (!descend(search))
        return;
    if (++search->current == search->descent_count && !search->has_switched)
        switch_choices(search);
    if (search->trials.is_spent || is_past(search, AMPLE_WORK / 2, 100))
        search->descent_count = search->current;
    if (search->current == search->descent_count)
        search->stage = SEARCH_PILOT;
}

/* The first pilot was brief, and far from here. If this one differs much, all is run anew. */
static void run_pilot(struct search *search) {
    struct trials *trials = &search->trials;
    struct run_limits found, *limits = &trials->limits;
    if (!search->is_piloting && pilot_is_needed(search->experiment) && !trials->is_spent &&
        search->pilots++ < MOST_PILOTS &&
        pilot_start(&search->pilot, trials, &search->best->at, PILOT_WORK, true)) {
        search->is_piloting = true;
        return;
    }
    bool is_first = search->pilots == 1;
    bool differs =
        search->is_piloting && pilot_finish(&search->pilot, trials, &found) &&
        (found.warmup > 1.5 * limits->warmup || (is_first && found.warmup < limits->warmup / 4));
    search->is_piloting = false;
    if (differs) {
        *limits = found;
        for (size_t d = 0; d < search->descent_count; d++) {
            descent_let_go(search->descents[d]);
            search->is_refined[d] = false;
        }
        trials_drop_all(trials);
    }
    bool has_refined = false;
    for (size_t d = 0; d < search->descent_count; d++)
        has_refined |= search->is_refined[d];
    if (has_refined)
        begin_final(search);
    else
        search->stage = SEARCH_COMPARING;
}

static bool may_overtake(const struct search *search, size_t index) {
    const struct descent *descent = search->descents[index];
    const struct trial *own = descent->centre, *best = search->best->centre;
    if (own->state != TRIAL_SOUND || has_merged(search, index))
        return false;
    if (!trials_is_feasible(best))
        return true;
    struct moments gap = scores_differences(own->scores, best->scores, 0, SIZE_MAX);
    return gap.mean - 2 * moments_std_error(&gap) - descent->promise <
           -search->best->indifference / 2;
}

/* Chooses the next descent to refine: the best at first, and then any that may yet be better. */
static void compare(struct search *search) {
    struct trials *trials = &search->trials;
    uint64_t units = 0, scouted = 4 * search->first_units;
    bool has_refined = false;
    for (size_t d = 0; d < search->descent_count; d++) {
        units = search->is_refined[d] && search->descents[d]->units > units
                    ? search->descents[d]->units
                    : units;
        has_refined |= search->is_refined[d];
    }
    for (size_t d = 0; d < search->descent_count; d++)
        trials_ask(trials, descent_centre(search->descents[d]),
                   search->is_refined[d] ? units : scouted);
    if (trials->asked.count)
        return;
    note_best(search);
    size_t next = SIZE_MAX;
    for (size_t d = 0; d < search->descent_count; d++)
        if (!search->is_refined[d] && (!has_refined || may_overtake(search, d)) &&
            (next == SIZE_MAX ||
             trials_is_better(search->descents[d]->centre, search->descents[next]->centre)))
            next = d;
    if (next == SIZE_MAX ||
        (has_refined && (trials->is_spent || is_past(search, AMPLE_WORK, 200)))) {
        search->stage = SEARCH_PILOT;
        return;
    }
    search->current = next;
    search->is_refined[next] = true;
    search->stage = SEARCH_REFINING;
    for (size_t i = 0; i < variable_count(search); i++)
        if (search->descents[next]->steps.at[i] == 0)
            search->descents[next]->steps.at[i] = descent_first_step(trials->space, i, 1e-9);
}

bool search_step(struct search *search) {
    static void (*const stages[])(struct search *) = {[SEARCH_FIRST_PILOT] = run_first_pilot,
                                                      [SEARCH_SAMPLING] = run_sample,
                                                      [SEARCH_SCOUTING] = scout,
                                                      [SEARCH_PILOT] = run_pilot,
                                                      [SEARCH_COMPARING] = compare};
    while (!search->trials.active->count) {
        trials_take_in(&search->trials);
        if (search->stage == SEARCH_FINAL)
            return final_step(search->final);
        if (search->stage != SEARCH_REFINING)
            stages[search->stage](search);
        else if (descend(search))
            search->stage = SEARCH_COMPARING;
    }
    return true;
}

void search_interrupt(struct search *search) {
    if (!search->final) {
        search->final = final_create(&search->trials, search->result, search->record);
        final_keep_best(search->final, search->best ? search->best->centre : NULL);
    }
    final_interrupt(search->final);
}

struct search_progress search_progress(const struct search *search) {
    const struct search_result *record = search->record;
    const struct search_stride *last =
        record->history.count ? &record->history.items[record->history.count - 1] : NULL;
    double used =
        search->experiment->select.budget
            ? (double)search->trials.replications / (double)search->trials.most_replications
            : search->trials.work / (search->trials.work + AMPLE_WORK / 2);
    return (struct search_progress){search->stage == SEARCH_FINAL ? 0.8 : 0.8 * fmin(used, 1),
                                    last && last->is_feasible ? last->objective : NAN,
                                    search->trials.seen.count};
}
