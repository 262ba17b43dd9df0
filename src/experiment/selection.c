/* Kim and Nelson's procedure, looked at after each wave. Beside it, each constraint is decided by
 * repeated t intervals that share out their level, and only a scenario that is known to be feasible
 * can put another out. */
#include <math.h>
#include <stdlib.h>

#include "experiment/questions.h"
#include "stats/kim_nelson.h"

enum {
    MOST_UNITS = 100000,
    MOST_UNITS_FOR_FEASIBILITY = 5000,
};
#define MOST_WORK 4e9

enum standing {
    STANDING_IN,
    STANDING_WORSE,
    STANDING_INFEASIBLE,
    STANDING_UNSTABLE,
    STANDING_FAILED,
};

struct entrant {
    size_t index;
    enum standing standing;
    bool is_feasible, is_needed;
    struct kept_values kept;
    double cost; /* the mean objective, with its sign turned where it is to be large */
};

struct contest {
    const struct select_section *section;
    struct entrant *entrants, **order;
    size_t count, first_stage;
    uint64_t units;
    double looks, alpha, h_squared, indifference;
};

struct contest *selection_create(const struct experiment *experiment, size_t count,
                                 struct arena *arena) {
    struct contest *contest = ARENA_NEW(arena, struct contest, 1);
    *contest = (struct contest){.section = &experiment->select,
                                .count = count,
                                .entrants = ARENA_NEW(arena, struct entrant, count),
                                .order = ARENA_NEW(arena, struct entrant *, count)};
    for (size_t i = 0; i < count; i++)
        contest->entrants[i] = (struct entrant){
            .index = i, .is_feasible = !experiment->select.constraints.count, .cost = NAN};
    return contest;
}

/* Column 0 is the objective. */
static double value_at(const struct entrant *entrant, size_t unit, size_t column) {
    return entrant->kept.values[unit * entrant->kept.width + entrant->kept.compared_count + column];
}

static struct moments differences(const struct entrant *a, const struct entrant *b, size_t units) {
    struct moments moments = {0};
    for (size_t unit = 0; unit < units && unit < a->kept.count && unit < b->kept.count; unit++)
        moments_add(&moments, value_at(a, unit, 0) - value_at(b, unit, 0));
    return moments;
}

static void judge_feasibility(const struct contest *contest, struct entrant *entrant,
                              struct t_table *table) {
    size_t count = contest->section->constraints.count;
    double level =
        contest->alpha / (double)(contest->count * count) / (contest->looks * (contest->looks + 1));
    entrant->is_feasible = true;
    for (size_t c = 0; c < count; c++) {
        struct moments slack = {0};
        for (size_t unit = 0; unit < entrant->kept.count; unit++)
            moments_add(&slack,
                        value_at(entrant, unit, 2 + 2 * c) - value_at(entrant, unit, 1 + 2 * c));
        double reach = t_critical(table, level, slack.count - 1) * moments_std_error(&slack);
        bool is_strict = contest->section->constraints.items[c].is_strict;
        if (slack.mean + reach < 0 || (is_strict && slack.mean + reach == 0))
            entrant->standing = STANDING_INFEASIBLE;
        entrant->is_feasible &= slack.mean - reach >= 0 && entrant->standing == STANDING_IN;
    }
}

static int by_cost(const void *left, const void *right) {
    const struct entrant *a = *(struct entrant *const *)left, *b = *(struct entrant *const *)right;
    return a->cost != b->cost ? (a->cost > b->cost) - (a->cost < b->cost) : (a > b) - (a < b);
}

/* Returns how many are still in, having put them in order. */
static size_t take_stock(struct contest *contest, struct job *const *jobs,
                         const struct result *result, struct t_table *table) {
    size_t count = 0;
    for (struct entrant *entrant = contest->entrants; entrant < contest->entrants + contest->count;
         entrant++) {
        const struct scenario_result *scenario = &result->scenarios[entrant->index];
        if (entrant->standing != STANDING_IN)
            continue;
        const struct job *job = jobs[entrant->index];
        if (!job || job->stage == JOB_FINISHED || job_is_unstable(job)) {
            entrant->standing = scenario->error ? STANDING_FAILED : STANDING_UNSTABLE;
            continue;
        }
        entrant->kept = job_kept(job);
        struct moments objective = {0};
        for (size_t unit = 0;
             unit < entrant->kept.count && (!contest->units || unit < contest->units); unit++)
            moments_add(&objective, value_at(entrant, unit, 0));
        entrant->cost = (contest->section->maximize ? -1 : 1) * moments_mean(&objective);
        if (isnan(entrant->cost))
            entrant->standing = STANDING_FAILED;
        else if (!entrant->is_feasible)
            judge_feasibility(contest, entrant, table);
        if (entrant->standing == STANDING_IN)
            contest->order[count++] = entrant;
    }
    qsort((void *)contest->order, count, sizeof(struct entrant *), by_cost);
    return count;
}

static void begin(struct contest *contest, struct job *const *jobs, const struct desk *desk) {
    double confidence = DEFAULT_CONFIDENCE;
    contest->units = UINT64_MAX;
    for (size_t i = contest->count; i-- > 0;) {
        const struct job *job = jobs[i];
        if (!job || job->stage == JOB_FINISHED)
            continue;
        const struct formula *indifference = contest->section->indifference;
        contest->units =
            job->tabulation->units < contest->units ? job->tabulation->units : contest->units;
        confidence = job->scenario->plan.confidence;
        contest->indifference =
            indifference ? formula_constant(indifference, &job->scenario->parameters, desk->scratch)
                         : 0;
    }
    contest->first_stage = contest->units;
    contest->alpha = (1 - confidence) / (contest->section->constraints.count ? 2 : 1);
    contest->h_squared = kim_nelson_h_squared(fmax((double)contest->count, 2),
                                              (double)contest->first_stage, contest->alpha);
}

static double allowance(const struct contest *contest, const struct entrant *a,
                        const struct entrant *b) {
    struct moments first = differences(a, b, contest->first_stage);
    double variance = first.count > 1 ? moments_variance(&first) : 0;
    return kim_nelson_allowance(contest->h_squared, variance, contest->indifference,
                                (double)contest->units);
}

/* Marks those that need more replications, and returns how many do. */
static size_t eliminate(struct contest *contest, size_t count) {
    struct entrant *leader = NULL;
    size_t needed = 0;
    for (size_t i = 0; i < count; i++) {
        struct entrant *entrant = contest->order[i];
        entrant->is_needed = false;
        /* One that ties with a better, with nothing left to learn, makes way for it. */
        for (size_t j = 0; j < i && entrant->standing == STANDING_IN; j++) {
            const struct entrant *better = contest->order[j];
            if (better->is_feasible &&
                entrant->cost - better->cost >= allowance(contest, entrant, better))
                entrant->standing = STANDING_WORSE;
        }
        if (entrant->standing != STANDING_IN)
            continue;
        bool is_rival = leader != NULL;
        entrant->is_needed =
            entrant->is_feasible ? is_rival : contest->units < MOST_UNITS_FOR_FEASIBILITY;
        leader = leader || !entrant->is_feasible ? leader : entrant;
        needed += entrant->is_needed;
    }
    for (size_t i = 0; needed && i < count; i++)
        contest->order[i]->is_needed = contest->order[i]->standing == STANDING_IN;
    return needed;
}

static const struct entrant *closest_rival(const struct contest *contest,
                                           const struct entrant *best, struct t_table *table) {
    for (const struct entrant *other = contest->entrants;
         other < contest->entrants + contest->count; other++) {
        if (other == best || other->standing > STANDING_WORSE)
            continue;
        if (other->standing == STANDING_IN)
            return other;
        struct moments gap = differences(other, best, SIZE_MAX);
        struct interval interval = interval_of(table, &gap, 1 - contest->alpha);
        if (other->is_feasible && fabs(gap.mean) < contest->indifference &&
            !(interval.lower > 0 || interval.upper < 0))
            return other;
    }
    return NULL;
}

static void word_answer(const struct contest *contest, const struct entrant *best, size_t still_in,
                        struct result *result, const struct desk *desk) {
    struct selection *selection = result->selection;
    struct text message = {.arena = desk->result_arena};
    const struct entrant *rival = best ? closest_rival(contest, best, desk->table) : NULL;
    bool has_constraints = contest->section->constraints.count > 0;
    selection->status = best       ? (rival ? "too_close" : "selected")
                        : still_in ? "undecided"
                                   : "none_feasible";
    if (!best)
        text_add(&message,
                 still_in ? "No scenario could be shown to meet the constraints, though some are "
                            "too near the limit to rule out."
                 : has_constraints
                     ? "No scenario meets the constraints. Loosen them, or add scenarios."
                     : "No scenario has a value to choose by: each failed or has no steady state.");
    else
        text_add_format(&message, "\"%s\" is best%s, with %s at %.4g.", selection->best,
                        has_constraints ? " among the scenarios that meet the constraints" : "",
                        selection->objective, selection->maximize ? -best->cost : best->cost);
    if (rival && !rival->is_feasible)
        text_add_format(&message,
                        " \"%s\" is too near the limit of a constraint to be ruled in or out.",
                        result->scenarios[rival->index].name);
    else if (rival)
        text_add_format(&message, " The call is too close: \"%s\" %s the indifference of %.3g.",
                        result->scenarios[rival->index].name,
                        rival->standing == STANDING_IN
                            ? "could not be ruled out within the limit on work at"
                            : "is within",
                        contest->indifference);
    selection->message = message.bytes;
}

static void conclude(const struct contest *contest, size_t count, struct result *result,
                     const struct desk *desk) {
    static const char *const outcomes[] = {"undecided", "worse", "infeasible", "unstable",
                                           "failed"};
    const struct entrant *best = NULL;
    for (size_t i = 0; i < count && !best; i++)
        best = contest->order[i]->is_feasible ? contest->order[i] : NULL;
    struct selection *selection = result->selection =
        ARENA_NEW(desk->result_arena, struct selection, 1);
    *selection = (struct selection){
        .best = best ? result->scenarios[best->index].name : NULL,
        .objective = contest->section->objective->text,
        .maximize = contest->section->maximize,
        .indifference = contest->indifference,
        .confidence = 1 - contest->alpha * (contest->section->constraints.count ? 2 : 1)};
    for (const struct entrant *entrant = contest->entrants;
         entrant < contest->entrants + contest->count; entrant++) {
        const struct scenario_result *scenario = &result->scenarios[entrant->index];
        *ARRAY_PUSH(desk->result_arena, &selection->candidates) = (struct candidate_result){
            scenario->name, entrant == best ? "best" : outcomes[entrant->standing],
            selection->maximize ? -entrant->cost : entrant->cost, scenario->replication_count};
    }
    word_answer(contest, best, count, result, desk);
}

bool selection_step(struct contest *contest, struct job *const *jobs, struct result *result,
                    const struct desk *desk) {
    if (contest->looks++ == 0)
        begin(contest, jobs, desk);
    size_t count = take_stock(contest, jobs, result, desk->table);
    if (contest->indifference == 0 && count)
        contest->indifference = fmax(0.01 * fmax(fabs(contest->order[0]->cost),
                                                 0.01 * fabs(contest->order[count - 1]->cost)),
                                     1e-300);
    bool goes_on = eliminate(contest, count) > 0 && contest->units < MOST_UNITS;
    double work = 0;
    for (size_t i = 0; i < count; i++)
        work += contest->order[i]->is_needed
                    ? jobs[contest->order[i]->index]->work * (double)contest->units
                    : 0;
    goes_on = goes_on && work < MOST_WORK;
    contest->units += contest->units / 4 + 1;
    for (size_t i = 0; i < contest->count; i++) {
        bool is_needed = goes_on && contest->entrants[i].standing == STANDING_IN &&
                         contest->entrants[i].is_needed;
        if (jobs[i] && !is_needed)
            job_finish(jobs[i], false);
        else if (jobs[i] && jobs[i]->tabulation->units < contest->units)
            job_extend(jobs[i], contest->units);
    }
    if (!goes_on)
        conclude(contest, count, result, desk);
    return goes_on;
}
