#include "experiment/search/space.h"

#include <math.h>

#include "experiment/plan/criteria.h"
#include "experiment/plan/parameters.h"
#include "experiment/plan/variable.h"

double space_uniform(struct space *space) {
    space->generator += UINT64_C(0x9E3779B97F4A7C15);
    return (double)(hash_mix(space->generator) >> 11) * 0x1p-53;
}

size_t space_any_below(struct space *space, size_t count) {
    return (size_t)(space_uniform(space) * (double)count);
}

void space_shuffle(struct space *space, size_t *order, size_t count) {
    for (size_t i = 0; i < count; i++) {
        size_t other = space_any_below(space, i + 1);
        order[i] = other < i ? order[other] : i;
        order[other] = i;
    }
}

struct point space_point(const struct space *space, const struct positions *x) {
    struct point point = {{0}};
    for (size_t i = 0; i < space->count; i++)
        point.values[i] = variable_value(&space->variables[i], x->at[i]);
    return point;
}

struct positions space_positions(const struct space *space, const struct point *point) {
    struct positions x = {{0}};
    for (size_t i = 0; i < space->count; i++)
        x.at[i] = variable_position(&space->variables[i], point->values[i]);
    return x;
}

double space_clamp(const struct space *space, size_t i, double position) {
    return fmin(fmax(position, space->lower.at[i]), space->upper.at[i]) + 0;
}

double space_snap(const struct space *space, size_t i, double position, double step) {
    double places = space_is_discrete(space, i) ? 0 : ceil(log10(20 / step));
    double power = pow(10, fabs(places));
    if (fabs(places) <= 22)
        position = places < 0 ? round(position / power) * power : round(position * power) / power;
    return space_clamp(space, i, position);
}

struct evaluation {
    struct space *space;
    const struct positions *x;
    double violation;
    bool sets_scales;
};

static void evaluate(void *context) {
    struct evaluation *evaluation = context;
    struct space *space = evaluation->space;
    struct point point = space_point(space, evaluation->x);
    struct parameters parameters = parameters_at(space->experiment, &point, &space->scratch);
    double worst = 0;
    for (size_t c = 0; c < space->exact_count; c++) {
        const struct constraint *constraint = &space->experiment->select.exact.items[c];
        double smaller = formula_constant(constraint->smaller, &parameters, &space->scratch),
               larger = formula_constant(constraint->larger, &parameters, &space->scratch);
        if (evaluation->sets_scales)
            space->scales[c] = fmax(space->scales[c], fmax(fabs(smaller), fabs(larger)));
        space->residuals[c] = larger - smaller;
        /* The sides of "a + b - c == 0" say nothing of the size of its rounding. */
        bool is_nil = (smaller == 0 || larger == 0) &&
                      fabs(larger - smaller) <= fmin(1e-14 * space->scales[c], 1e-10);
        double slack = is_nil ? 0 : criteria_slack(constraint, smaller, larger);
        double violation = slack < 0                             ? -slack / space->scales[c]
                           : slack == 0 && constraint->is_strict ? 1e-15
                                                                 : 0;
        evaluation->violation += violation;
        space->worst = violation > worst ? c : space->worst;
        worst = fmax(worst, violation);
    }
}

/* Infinity where the parameters have no value, as after a division by zero. */
static double guarded(struct evaluation evaluation) {
    struct arena *scratch = &evaluation.space->scratch;
    arena_reset(scratch);
    if (failure_guard(scratch->failure, evaluate, &evaluation))
        return evaluation.violation;
    if (scratch->failure->status != STATUS_INPUT)
        failure_pass_on(scratch->failure);
    return INFINITY;
}

double space_violation(struct space *space, const struct positions *x) {
    return space->exact_count ? guarded((struct evaluation){space, x, 0, false}) : 0;
}

bool space_allows(struct space *space, const struct positions *x) {
    return space_violation(space, x) == 0;
}

void space_move_anywhere(struct space *space, struct positions *x, size_t i) {
    double width = space_width(space, i), extra = space_is_discrete(space, i);
    x->at[i] = space_snap(space, i,
                          space->lower.at[i] - extra / 2 + space_uniform(space) * (width + extra),
                          width / 50);
}

struct positions space_anywhere(struct space *space) {
    struct positions x = {{0}};
    for (size_t i = 0; i < space->count; i++)
        space_move_anywhere(space, &x, i);
    return x;
}

static void free_scratch(void *space) {
    arena_free(&((struct space *)space)->scratch);
}

struct space *space_create(const struct experiment *experiment, uint64_t seed,
                           struct arena *arena) {
    const struct select_section *select = &experiment->select;
    size_t count = select->variables.count, exact = select->exact.count;
    struct space *space = ARENA_NEW(arena, struct space, 1);
    *space = (struct space){.experiment = experiment,
                            .variables = select->variables.items,
                            .count = count,
                            .exact_count = exact,
                            .scales = ARENA_NEW(arena, double, exact),
                            .residuals = ARENA_NEW(arena, double, exact),
                            .slopes = ARENA_NEW(arena, double, exact *count),
                            .predicted = ARENA_NEW(arena, double, exact),
                            .scratch = {.failure = arena->failure}};
    arena_on_free(arena, free_scratch, space);
    for (size_t i = 0; i < count; i++) {
        space->lower.at[i] = variable_position(&space->variables[i], -INFINITY);
        space->upper.at[i] = variable_position(&space->variables[i], INFINITY);
    }
    for (int look = 0; exact && look < 8; look++) {
        struct positions x = space_anywhere(space);
        guarded((struct evaluation){space, &x, 0, true});
    }
    for (size_t c = 0; c < exact; c++)
        space->scales[c] = space->scales[c] > 0 ? space->scales[c] : 1;
    space->generator = hash_mix(seed);
    return space;
}

void space_evaluate(struct space *space, const struct positions *x) {
    evaluate(&(struct evaluation){space, x, 0, false});
}
