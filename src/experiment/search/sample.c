#include "experiment/search/sample.h"

#include <math.h>

#define NEAR 0.25

static void add(struct trial_list *sample, struct trials *trials, struct positions x) {
    if (mending_near(trials->space, &x, NO_VARIABLE))
        trials_list_add(sample, trials_at(trials, &x), trials->arena);
}

/* Each whole value has an equal part of the shares from 0 to 1. */
static double at_share(const struct space *space, size_t i, double share) {
    double width = space_width(space, i), extra = space_is_discrete(space, i) ? 0.999 : 0;
    return space_snap(space, i, space->lower.at[i] - extra / 2 + share * (width + extra),
                      width * fmin(share + 1e-3, 0.1));
}

static void add_all(struct trial_list *sample, struct trials *trials, size_t size) {
    struct space *space = trials->space;
    for (size_t index = 0; index < size; index++) {
        struct positions x = {{0}};
        for (size_t i = 0, rest = index; i < space->count; rest /= space->variables[i++].count)
            x.at[i] = (double)(rest % space->variables[i].count);
        if (space_allows(space, &x))
            trials_list_add(sample, trials_at(trials, &x), trials->arena);
    }
}

static void add_hypercube(struct trial_list *sample, struct trials *trials, size_t count) {
    struct space *space = trials->space;
    size_t *strata = ARENA_NEW(trials->arena, size_t, count * space->count);
    for (size_t i = 0; i < space->count; i++)
        space_shuffle(space, strata + i * count, count);
    for (size_t k = 0; k < count; k++) {
        struct positions x = {{0}};
        for (size_t i = 0; i < space->count; i++)
            x.at[i] = at_share(
                space, i, ((double)strata[i * count + k] + space_uniform(space)) / (double)count);
        add(sample, trials, x);
    }
}

void sample_add(struct trial_list *sample, struct trials *trials, size_t count) {
    static const double diagonal[] = {0.5, 1, 0.25, 0.75, 0.125, 0.0625, 0.015625, 0};
    struct space *space = trials->space;
    size_t on_diagonal = sample->count                    ? 0
                         : count / 3 < COUNT_OF(diagonal) ? count / 3
                                                          : COUNT_OF(diagonal);
    double size = 1;
    for (size_t i = 0; i < space->count; i++)
        size *= space_is_discrete(space, i) ? (double)space->variables[i].count : INFINITY;
    add(sample, trials, space_positions(space, trials->experiment->points.items));
    if (size <= 1.5 * (double)count) {
        add_all(sample, trials, (size_t)size);
        return;
    }
    for (size_t k = 0; k < on_diagonal; k++) {
        struct positions x = {{0}};
        for (size_t i = 0; i < space->count; i++)
            x.at[i] = at_share(space, i, diagonal[k]);
        add(sample, trials, x);
    }
    add_hypercube(sample, trials, count - on_diagonal);
}

/* The largest difference in any variable, as a share of its range. */
static double distance(const struct space *space, const struct positions *a,
                       const struct positions *b) {
    double largest = 0;
    for (size_t i = 0; i < space->count; i++)
        if (a->at[i] != b->at[i])
            largest = fmax(largest, fabs(a->at[i] - b->at[i]) / space_width(space, i));
    return largest;
}

struct trial *sample_take_best(struct trial_list *sample, const struct space *space) {
    struct trial *best = NULL;
    for (size_t t = 0; t < sample->count; t++)
        if (sample->items[t]->state < TRIAL_FAILED &&
            (!best || trials_is_better(sample->items[t], best)))
            best = sample->items[t];
    size_t kept = 0;
    for (size_t t = 0; best && t < sample->count; t++)
        if (distance(space, &sample->items[t]->x, &best->x) > NEAR)
            sample->items[kept++] = sample->items[t];
    sample->count = kept;
    return best;
}
