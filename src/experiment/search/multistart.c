#include "experiment/search/multistart.h"

#include <math.h>

#include "experiment/search/sample.h"

enum {
    MOST_SCOUTED = 12, /* variables, for more than one start to be worth its cost */
    MOST_OTHER_CHOICES = 8,
    MOST_HOPS = 5,
    MOST_LAST_WORDS = 3,
    MOST_UNITS = 16384,
};
#define FIRST_STEP (1.0 / 6)
#define MOST_WORK 5e9

static size_t variable_count(const struct multistart *own) {
    return own->trials->space->count;
}

static double budget_for_each_variable(const struct multistart *own) {
    return (double)own->trials->most_replications / (double)(variable_count(own) + 1);
}

/* A slow model still gets so many replications for each variable. */
static bool is_past(const struct multistart *own, double work, double replications) {
    return !own->trials->experiment->select.budget && own->trials->work > work &&
           (double)own->trials->replications > replications * (double)(variable_count(own) + 1);
}

/* A count of staff is known exactly, and whoever gives no indifference still wants every one saved.
 */
static double default_share(const struct multistart *own, const struct trial *centre) {
    bool is_counted = centre->scores->columns->moments.squares == 0;
    for (size_t i = 0; i < variable_count(own); i++)
        is_counted &= space_is_discrete(own->trials->space, i);
    return is_counted ? 0.0025 : 0.01;
}

static void set_indifference(const struct multistart *own, struct descent *descent) {
    const struct trial *centre = descent_centre(descent);
    double share =
        centre->state == TRIAL_SOUND ? default_share(own, centre) * fabs(centre->cost) : 0;
    descent->indifference = own->given_indifference > 0 ? own->given_indifference
                                                        : fmax(share, own->least_indifference);
}

static void add_to_history(struct multistart *own, const struct trial *trial) {
    struct search_result *record = own->record;
    struct trials *trials = own->trials;
    struct search_stride stride = {trial->result.name, trials->seen.count, trials->replications,
                                   trials->experiment->select.maximize ? -trial->cost : trial->cost,
                                   trial->violation == 0};
    const struct search_stride *last =
        record->history.count ? &record->history.items[record->history.count - 1] : NULL;
    if (last && !strcmp(last->scenario, stride.scenario) && last->is_feasible == stride.is_feasible)
        return;
    stride.scenario = arena_string(trials->arena, stride.scenario);
    *ARRAY_PUSH(trials->arena, &record->history) = stride;
}

static bool outranks(const struct descent *a, const struct descent *b) {
    if (a->centre->state == TRIAL_SOUND && b->centre->state == TRIAL_SOUND &&
        a->is_refined != b->is_refined)
        return a->is_refined;
    return trials_is_better(a->centre, b->centre);
}

static void note_best(struct multistart *own) {
    struct descent *best = own->best;
    for (size_t d = 0; d < own->descents.count; d++)
        if (own->descents.items[d]->centre && (!best || outranks(own->descents.items[d], best)))
            best = own->descents.items[d];
    own->best = best;
    set_indifference(own, best);
    if (best->centre->state == TRIAL_SOUND)
        add_to_history(own, best->centre);
}

static struct descent *add_descent(struct multistart *own, const struct positions *start) {
    struct descent *descent = descent_create(own->trials, start, FIRST_STEP, own->first_units);
    *ARRAY_PUSH(own->trials->arena, &own->descents) = descent;
    /* Beside a poll of many variables, a few points on many replications cost little. */
    if (descent_has_many_limits(descent))
        descent->units = (uint64_t)fmin(fmax(budget_for_each_variable(own) / 2, 4), 64);
    return descent;
}

/* For an optimum near 0, of which 1% would be out of reach: a small share of the gap between the
 * two best costs. */
static double least_indifference_of(const struct trial_list *sample) {
    double lowest = INFINITY, next = INFINITY;
    for (size_t t = 0; t < sample->count; t++) {
        double cost = sample->items[t]->state == TRIAL_SOUND ? sample->items[t]->cost : INFINITY;
        next = cost == lowest ? next : fmin(next, fmax(lowest, cost));
        lowest = fmin(lowest, cost);
    }
    return isfinite(next) ? 1e-3 * (next - lowest) : 1e-300;
}

void multistart_begin(struct multistart *own, struct trial_list *sample) {
    size_t count = variable_count(own);
    bool is_constrained = own->trials->experiment->select.constraints.count > 0;
    double wanted = fmin(count <= 4              ? 4
                         : count <= MOST_SCOUTED ? 2
                                                 : 1,
                         fmax(budget_for_each_variable(own) / 300, 1));
    own->first_units = budget_for_each_variable(own) < 100       ? 2
                       : is_constrained && count <= MOST_SCOUTED ? 8
                                                                 : 4;
    own->least_indifference = least_indifference_of(sample);
    for (struct trial *start; (double)own->descents.count + 1 <= wanted &&
                              (start = sample_take_best(sample, own->trials->space));)
        if (!own->descents.count || start->state == TRIAL_SOUND)
            descent_centre(add_descent(own, &start->x));
    note_best(own);
}

/* Whether it is within a step of where another has ended, and no better. */
static bool has_merged(const struct multistart *own, const struct descent *descent,
                       bool with_refined) {
    for (size_t d = 0; d < own->scouted; d++) {
        const struct descent *other = own->descents.items[d];
        bool is_near = other != descent && other->centre && (other->is_refined || !with_refined);
        for (size_t i = 0; is_near && i < variable_count(own); i++)
            is_near = fabs(descent->at.at[i] - other->at.at[i]) <=
                      (own->trials->space->variables[i].choices ? 0 : descent->steps.at[i]);
        if (is_near && !trials_looks_better(own->trials, descent->centre, other->centre))
            return true;
    }
    return false;
}

static bool may_overtake(const struct multistart *own, const struct descent *descent) {
    const struct trial *centre = descent->centre, *best = own->best->centre;
    if (centre->state != TRIAL_SOUND || has_merged(own, descent, true))
        return false;
    if (!trials_is_feasible(best))
        return !descent->is_a_hop;
    struct moments gap = scores_differences(centre->scores, best->scores, 0, SIZE_MAX);
    /* The promise allows for luck, which the best has had as well. */
    double promise = descent->is_a_hop ? 0 : 0.7 * descent->promise;
    return centre->violation < 1 &&
           gap.mean - 2 * moments_std_error(&gap) - promise < -own->best->indifference / 2;
}

/* True once it has ended. */
static bool descend(struct multistart *own, struct descent *descent) {
    bool scouts = !descent->is_refined;
    set_indifference(own, descent);
    descent->may_linger = !scouts && descent->units < MOST_UNITS / 8 &&
                          own->trials->work < AMPLE_WORK / 8 &&
                          own->trials->replications < own->trials->most_replications / 4;
    enum descent_status status = descent_step(descent);
    if (status == DESCENT_WAITS)
        return false;
    note_best(own);
    bool needs_units = status == DESCENT_NEEDS_UNITS;
    double foreseen = 3 * (double)descent_next_units(descent) * own->trials->work_of_one;
    bool is_worn_out =
        is_past(own, MOST_WORK, 1000) ||
        (needs_units && !scouts &&
         (is_past(own, AMPLE_WORK - foreseen, 200) ||
          (descent->units >= MOST_UNITS && !own->trials->experiment->select.budget)));
    /* Brief rounds rest on a rougher poll than their centre deserves, so a new one has the last
     * word. */
    if ((is_worn_out || status == DESCENT_HAS_CONVERGED) && !scouts && !own->trials->is_spent &&
        descent_has_many_limits(descent) && !is_past(own, AMPLE_WORK, 200) &&
        (descent->origin != descent->centre || descent->polled_units < descent->units) &&
        descent->last_words++ < MOST_LAST_WORDS) {
        descent->is_brief = false;
        return false;
    }
    if (is_worn_out)
        own->record->stopped_by = "work";
    if (is_worn_out || own->trials->is_spent || status == DESCENT_HAS_CONVERGED ||
        (scouts && has_merged(own, descent, false)) ||
        (scouts && needs_units && descent->units >= 4 * own->first_units))
        return true;
    if (needs_units && !scouts && descent != own->best && descent->centre->violation == 0 &&
        !may_overtake(own, descent))
        return true;
    if (needs_units)
        descent->units = descent_next_units(descent);
    return false;
}

static void hop(struct multistart *own, size_t i, double to, bool is_far) {
    struct positions x = own->best->at;
    x.at[i] = to;
    if (to == own->best->at.at[i] || !mending_near(own->trials->space, &x, i))
        return;
    struct descent *descent = add_descent(own, &x);
    for (size_t j = 0; !is_far && j < variable_count(own); j++)
        descent->steps.at[j] = own->trials->space->variables[j].choices
                                   ? 0
                                   : descent_first_step(own->trials->space, j, FIRST_STEP / 3);
    descent->steps.at[i] = 0;
    descent->is_a_hop = !is_far;
}

/* Some gains need one variable to be held while the others make up for it: another of its listed
 * choices, or a cheaper whole step that by itself breaks a constraint. */
static void add_hops(struct multistart *own) {
    const struct space *space = own->trials->space;
    size_t others = 0;
    for (size_t i = 0; i < space->count; i++)
        others += space->variables[i].choices ? space->variables[i].count - 1 : 0;
    for (size_t i = 0; i < space->count; i++) {
        for (size_t k = 0; !own->hops && others <= MOST_OTHER_CHOICES &&
                           space->variables[i].choices && k < space->variables[i].count;
             k++)
            hop(own, i, (double)k, true);
        if (space->count <= MOST_CROSSED && !space->variables[i].choices)
            hop(own, i, own->best->at.at[i] + own->best->barred.at[i], false);
    }
    own->hopped_from = own->best;
    own->hops++;
}

bool multistart_scout(struct multistart *own) {
    if (!descend(own, own->descents.items[own->scouted]))
        return false;
    own->scouted++;
    double budget = (double)own->trials->most_replications;
    if (own->trials->is_spent || is_past(own, AMPLE_WORK / 2, 100) ||
        (double)own->trials->replications > budget / 2)
        own->descents.count = own->scouted;
    else if (own->scouted == own->descents.count && own->hopped_from != own->best &&
             own->hops < MOST_HOPS && variable_count(own) > 1)
        add_hops(own);
    return own->scouted == own->descents.count;
}

/* NULL if there is none, or the wave that it has asked for must come first. */
static struct descent *next_to_refine(struct multistart *own) {
    uint64_t units = 0;
    for (size_t d = 0; d < own->descents.count; d++)
        if (own->descents.items[d]->is_refined && own->descents.items[d]->units > units)
            units = own->descents.items[d]->units;
    for (size_t d = 0; d < own->descents.count; d++)
        trials_ask(own->trials, descent_centre(own->descents.items[d]),
                   own->descents.items[d]->is_refined ? units : 4 * own->first_units);
    if (own->trials->asked.count)
        return NULL;
    note_best(own);
    if (!own->best->is_refined)
        return own->best;
    struct descent *next = NULL;
    for (size_t d = 0;
         !own->trials->is_spent && !is_past(own, AMPLE_WORK, 200) && d < own->descents.count; d++) {
        struct descent *descent = own->descents.items[d];
        if (!descent->is_refined && may_overtake(own, descent) &&
            (!next || outranks(descent, next)))
            next = descent;
    }
    return next;
}

bool multistart_refine(struct multistart *own) {
    if (own->current) {
        own->current = descend(own, own->current) ? NULL : own->current;
        return false;
    }
    struct descent *next = own->current = next_to_refine(own);
    if (!next)
        return !own->trials->asked.count;
    next->is_refined = true;
    bool was_held = false;
    for (size_t i = 0; i < variable_count(own); i++)
        if (next->steps.at[i] == 0 && space_width(own->trials->space, i) > 0) {
            next->steps.at[i] = 1;
            was_held = true;
        }
    if (next->status == DESCENT_NEEDS_UNITS)
        next->units = descent_next_units(next);
    if (next->status == DESCENT_HAS_CONVERGED && !was_held)
        own->current = NULL;
    return false;
}

void multistart_forget(struct multistart *own) {
    for (size_t d = 0; d < own->descents.count; d++) {
        descent_let_go(own->descents.items[d]);
        own->descents.items[d]->is_refined = false;
        own->descents.items[d]->status = DESCENT_HAS_MOVED_ON;
    }
}
