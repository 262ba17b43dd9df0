#include "experiment/search/poll.h"

#include <math.h>

#include "experiment/search/surrogate.h"

enum {
    MOST_PARTNERS = 12,
    MOST_OTHER_CHOICES = 6,
    MOST_MIRRORED = 4, /* variables, for each pair to be moved both ways */
};

/* The partner that does it within its own step, or else the one that overshoots least. */
static bool make_up(struct space *space, struct positions *x, size_t i,
                    const struct positions *steps, const size_t *partners) {
    size_t place = 0, tried = 0;
    while (partners[place] != i)
        place++;
    struct positions best = *x;
    double least = INFINITY;
    for (size_t k = 1; k < space->count && tried < MOST_PARTNERS && least > 1.01; k++) {
        size_t j = partners[(place + k) % space->count];
        struct positions y = *x;
        if (steps->at[j] == 0 || !mending_by(space, &y, j))
            continue;
        double overshoot = fabs(y.at[j] - x->at[j]) / steps->at[j];
        best = overshoot < least ? y : best;
        least = fmin(least, overshoot);
        tried++;
    }
    *x = best;
    return isfinite(least);
}

bool poll_move(struct space *space, struct positions *x, size_t i, double by,
               const struct positions *steps, const size_t *partners) {
    for (int attempt = 0; attempt < 3; attempt++) {
        struct positions y = *x;
        y.at[i] = space_snap(space, i, x->at[i] + by, fabs(by));
        if (y.at[i] == x->at[i])
            return false;
        if (space_allows(space, &y) || make_up(space, &y, i, steps, partners) ||
            mending_near(space, &y, i)) {
            *x = y;
            return true;
        }
        /* Whole numbers may fit only at a longer step, as in 2 a + 3 b == 60. */
        by = space_is_discrete(space, i) && steps->at[i] == 1 ? by + copysign(1, by) : by / 2;
    }
    return false;
}

struct polling {
    struct poll *poll;
    struct trials *trials;
    const struct positions *centre, *steps;
    size_t order[MOST_VARIABLES];
    struct arena *arena;
};

static struct trial *add(const struct polling *polling, const struct positions *x) {
    struct trial *trial = trials_at(polling->trials, x);
    trials_list_add(&polling->poll->trials, trial, polling->arena);
    return trial;
}

static struct trial *add_move(const struct polling *polling, size_t i, double by) {
    struct positions x = *polling->centre;
    return poll_move(polling->trials->space, &x, i, by, polling->steps, polling->order)
               ? add(polling, &x)
               : NULL;
}

/* Listed values need have no order, so those beyond the next may be better. */
static void add_other_choices(const struct polling *polling, size_t i) {
    struct space *space = polling->trials->space;
    size_t count = space->variables[i].count;
    size_t first = (size_t)(space_uniform(space) * (double)count),
           stride = count > MOST_OTHER_CHOICES ? count / MOST_OTHER_CHOICES : 1;
    for (size_t k = 0; k < count && k < MOST_OTHER_CHOICES; k++) {
        double by = (double)((first + k * stride) % count) - polling->centre->at[i];
        if (by != 0)
            add_move(polling, i, by);
    }
}

static void add_pair(const struct polling *polling, size_t i, size_t j, double i_sign,
                     double j_sign) {
    struct space *space = polling->trials->space;
    const double *steps = polling->steps->at;
    struct positions x = *polling->centre;
    x.at[j] = space_snap(space, j, x.at[j] + j_sign * steps[j], steps[j]);
    if (x.at[j] != polling->centre->at[j] &&
        poll_move(space, &x, i, i_sign * steps[i], polling->steps, polling->order))
        add(polling, &x);
}

static void add_pairs(const struct polling *polling) {
    struct space *space = polling->trials->space;
    for (size_t i = 0; i < space->count; i++)
        for (size_t j = 0; j < i && polling->steps->at[i] > 0; j++) {
            if (polling->steps->at[j] == 0)
                continue;
            double i_sign = space_uniform(space) < 0.5 ? -1 : 1,
                   j_sign = space_uniform(space) < 0.5 ? -1 : 1;
            add_pair(polling, i, j, i_sign, j_sign);
            if (space->count <= MOST_MIRRORED)
                add_pair(polling, i, j, -i_sign, -j_sign);
        }
}

void poll_lay_out(struct poll *poll, struct trials *trials, const struct positions *centre,
                  const struct positions *steps, struct arena *arena) {
    struct space *space = trials->space;
    struct polling polling = {poll, trials, centre, steps, {0}, arena};
    *poll = (struct poll){0};
    space_shuffle(space, polling.order, space->count);
    for (size_t i = 0; i < space->count; i++) {
        if (steps->at[i] == 0)
            continue;
        poll->sides[i][0] = add_move(&polling, i, -steps->at[i]);
        poll->sides[i][1] = add_move(&polling, i, steps->at[i]);
        if (space->variables[i].choices)
            add_other_choices(&polling, i);
    }
    if (space->count <= MOST_CROSSED)
        add_pairs(&polling);
}
