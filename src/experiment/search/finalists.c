#include <math.h>
#include <string.h>

#include "experiment/search/final.h"

enum {
    MOST_RIVALS = 3
};

struct finalist_list {
    struct positions *items;
    size_t count, most, variables;
};

static bool has(const struct finalist_list *list, const struct positions *x) {
    for (size_t f = 0; f < list->count; f++) {
        size_t same = 0;
        while (same < list->variables && list->items[f].at[same] == x->at[same])
            same++;
        if (same == list->variables)
            return true;
    }
    return false;
}

static void add(struct finalist_list *list, const struct positions *x) {
    if (list->count < list->most && !has(list, x))
        list->items[list->count++] = *x;
}

/* The search chose the best on its own sample, so fresh seeds may fail to prove it feasible. Points
 * with wider margins are there for that, and one with a narrower in case they can prove more. */
static void add_margins(struct finalist_list *list, struct descent *best) {
    /* Among many limits, a point that is cut too fine is sure to break one. */
    static const double for_few[] = {3.5, 1, 6, -1, 12},
                        for_many[] = {FEASIBLE_MARGIN, 4.5, 1, 7, 12};
    const double *margins = descent_has_many_limits(best) ? for_many : for_few;
    const struct surrogate *surrogate = descent_fit(best);
    for (size_t m = 0; m < COUNT_OF(for_few) && list->count < 5; m++) {
        struct positions x;
        double saving = 0;
        if (proposal_make(
                surrogate,
                (struct proposal_request){best->centre, best->centre, 3, margins[m], true}, &x,
                &saving) &&
            (margins[m] <= FEASIBLE_MARGIN ? saving > 0 : saving < 0))
            add(list, &x);
    }
}

/* This needs no surrogate: every variable gives way a little, and a whole one by a step or more. */
static void add_towards_safety(struct finalist_list *list, const struct descent *best,
                               double share) {
    struct space *space = best->trials->space;
    struct positions x = best->at;
    for (size_t i = 0; i < space->count; i++) {
        double way = best->safe.at[i] - x.at[i], by = share * way;
        by = space->variables[i].choices ? way
             : space_is_discrete(space, i)
                 ? copysign(ceil(fabs(by)), by)
                 : copysign(fmax(fabs(by), fmin(fabs(way), best->steps.at[i])), by);
        x.at[i] = by == 0 ? x.at[i] : space_snap(space, i, x.at[i] + by, fabs(by));
    }
    add(list, mending_near(space, &x, NO_VARIABLE) ? &x : &best->safe);
}

/* How much worse than the best it is at the least; infinity if it has no claim. */
static double handicap(const struct descent *best, const struct trial *trial) {
    if (!trials_is_feasible(trial) || trial->units < best->least_units)
        return INFINITY;
    struct moments gap = scores_differences(trial->scores, best->centre->scores, 0, SIZE_MAX);
    /* One that was dropped early has a wide interval, and no better claim for that. */
    return gap.mean - moments_std_error(&gap) * sqrt(gap.count / (double)best->centre->units);
}

static void add_rivals(struct finalist_list *list, const struct descent *best) {
    const struct trial_list *live = &best->trials->live;
    for (size_t rivals = 0; rivals < MOST_RIVALS; rivals++) {
        const struct trial *rival = NULL;
        double least = list->count > 1 ? best->indifference : INFINITY;
        for (size_t t = 0; t < live->count; t++) {
            double own = handicap(best, live->items[t]);
            bool was_raced = 4 * live->items[t]->units >= best->centre->units;
            if (own < least && (was_raced || own > 0) && !has(list, &live->items[t]->x)) {
                least = own;
                rival = live->items[t];
            }
        }
        if (rival)
            add(list, &rival->x);
    }
}

size_t finalists_choose(const struct multistart *multistart, struct positions *finalists,
                        size_t most) {
    struct descent *best = multistart->best, *const *descents = multistart->descents.items;
    struct finalist_list list = {finalists, 0, most, best->trials->space->count};
    add(&list, &best->at);
    if (best->centre->state != TRIAL_SOUND)
        return list.count;
    if (best->trials->width > 1 && best->has_safe)
        add_towards_safety(&list, best, 0.08);
    if (best->trials->width > 1 && best->centre->violation == 0)
        add_margins(&list, best);
    if (best->trials->width > 1 && best->has_safe && list.count < 3)
        add(&list, &best->safe);
    for (size_t d = 0; d < multistart->descents.count; d++)
        if (descents[d]->centre && handicap(best, descents[d]->centre) < best->indifference)
            add(&list, &descents[d]->at);
    if (best->trials->width == 1 || best->centre->scores->columns->moments.squares > 0 ||
        list.count == 1)
        add_rivals(&list, best);
    return list.count;
}
