/* What a step down or up in each variable does to the chosen point, on seeds of their own. */
#include <math.h>

#include "base/number.h"
#include "experiment/plan/variable.h"
#include "experiment/search/final.h"

struct neighbours {
    struct trials *trials;
    struct trial *centre;
    struct positions steps;
    struct trial *sides[MOST_VARIABLES][2];
};

/* A fiftieth of a continuous range, made 1, 2 or 5 times a power of ten. */
static double step_of(const struct space *space, size_t i) {
    double width = space_width(space, i);
    if (space_is_discrete(space, i))
        return width > 0;
    double power = pow(10, floor(log10(width / 50))), digit = width / 50 / power;
    return power * (digit < 1.5 ? 1 : digit < 3.5 ? 2 : digit < 7.5 ? 5 : 10);
}

struct neighbours *neighbours_ask(struct trials *trials, const struct positions *centre,
                                  uint64_t units) {
    struct space *space = trials->space;
    struct neighbours *neighbours = ARENA_NEW(trials->arena, struct neighbours, 1);
    size_t order[MOST_VARIABLES];
    neighbours->trials = trials;
    neighbours->centre = trials_at(trials, centre);
    trials_ask(trials, neighbours->centre, units);
    for (size_t i = 0; i < space->count; i++) {
        order[i] = i;
        neighbours->steps.at[i] = step_of(space, i);
    }
    for (size_t i = 0; i < space->count; i++)
        for (size_t side = 0; side < 2 && neighbours->steps.at[i] > 0; side++) {
            struct positions x = *centre;
            double by = (side ? 1 : -1) * neighbours->steps.at[i];
            if (poll_move(space, &x, i, by, &neighbours->steps, order))
                trials_ask(trials, neighbours->sides[i][side] = trials_at(trials, &x), units);
        }
    return neighbours;
}

static const char *other_moves(const struct neighbours *neighbours, const struct trial *trial,
                               size_t own) {
    const struct space *space = neighbours->trials->space;
    struct text text = {.arena = neighbours->trials->arena};
    for (size_t i = 0; i < space->count; i++)
        if (i != own && trial->x.at[i] != neighbours->centre->x.at[i])
            text_add_format(&text, "%s%s=%s", text.length ? ", " : "", space->variables[i].name,
                            NUMBER_TEXT(variable_value(&space->variables[i], trial->x.at[i])));
    return text.bytes;
}

static void judge_constraints(const struct neighbours *neighbours, const struct trial *trial,
                              const struct score_table *known, struct neighbour_result *neighbour) {
    double least = INFINITY;
    const struct score_column *tightest = NULL;
    for (size_t c = 1; c < known->width && c < trial->scores->width; c++) {
        struct moments gap =
            scores_differences(trial->scores, neighbours->centre->scores, c, SIZE_MAX);
        double slack = known->columns[c].moments.mean + gap.mean;
        double error =
            hypot(moments_std_error(&gap), moments_std_error(&known->columns[c].moments));
        double z = error > 0 ? slack / error : slack < 0 ? -INFINITY : INFINITY;
        /* Noise in a slack that the step does not move is no reason for doubt. */
        if (z < least && gap.mean < -2 * moments_std_error(&gap)) {
            least = z;
            tightest = &known->columns[c];
        }
    }
    neighbour->outcome = least >= 2 ? "feasible" : least <= -2 ? "infeasible" : "undecided";
    if (least < 2)
        neighbour->breaks = answer_constraint(tightest, neighbours->trials->arena);
}

void neighbours_describe(const struct neighbours *neighbours, const struct score_table *known,
                         double confidence, struct search_result *record) {
    const struct trials *trials = neighbours->trials;
    const struct space *space = trials->space;
    const struct trial *centre = neighbours->centre;
    for (size_t move = 0; centre->state == TRIAL_SOUND && move < 2 * space->count; move++) {
        size_t i = move / 2;
        const struct trial *trial = neighbours->sides[i][move % 2];
        const struct decision_variable *variable = &space->variables[i];
        double step = neighbours->steps.at[i], from = centre->x.at[i];
        double to = trial      ? trial->x.at[i]
                    : step > 0 ? space_snap(space, i, from + (move % 2 ? step : -step), step)
                               : from;
        if (to == from || (trial && trial->state == TRIAL_NEW))
            continue;
        struct neighbour_result *neighbour = ARRAY_PUSH(trials->arena, &record->neighbours);
        *neighbour = (struct neighbour_result){variable->name,
                                               variable_value(variable, from),
                                               variable_value(variable, to),
                                               trial ? other_moves(neighbours, trial, i) : NULL,
                                               !trial                           ? "excluded"
                                               : trial->state == TRIAL_UNSTABLE ? "unstable"
                                                                                : "failed",
                                               NULL,
                                               NAN,
                                               NAN,
                                               NAN};
        if (!trial || trial->state != TRIAL_SOUND)
            continue;
        struct moments gap = trials->experiment->select.maximize
                                 ? scores_differences(centre->scores, trial->scores, 0, SIZE_MAX)
                                 : scores_differences(trial->scores, centre->scores, 0, SIZE_MAX);
        struct interval change = interval_of(trials->analysis->table, &gap, confidence);
        neighbour->change = change.mean;
        neighbour->lower = change.lower;
        neighbour->upper = change.upper;
        judge_constraints(neighbours, trial, known, neighbour);
    }
}
