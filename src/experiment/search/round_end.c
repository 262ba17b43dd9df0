/* What a descent makes of a round: whether it gained, whether noise could hide a gain, and which
 * steps should change. Each rule weighs what is at stake against the indifference. */
#include <math.h>

#include "experiment/search/descent.h"

#define SAFE_MARGIN 5
#define FINEST_STEP 1e-7 /* of a continuous range */

bool descent_has_gained(const struct descent *descent) {
    const struct trial *leader = descent->leader, *centre = descent->centre;
    if (leader == centre || leader->state != centre->state)
        return leader != centre;
    if (leader->state != TRIAL_SOUND)
        return leader->cost < centre->cost - 0.02 * fabs(centre->cost);
    if (centre->violation > 0)
        return leader->violation < 0.98 * centre->violation;
    struct moments gain = scores_differences(centre->scores, leader->scores, 0, SIZE_MAX);
    double share = descent_has_many_limits(descent) && !descent->is_brief ? 0.5 : 0.05;
    return gain.mean > fmax(1.5 * moments_std_error(&gain), share * descent->indifference);
}

static double level_error(const struct trial *trial, size_t column) {
    return trials_excess(trial, column, 0) - trials_excess(trial, column, 1);
}

/* What a variable's two polls show. */
struct step_effect {
    double most, sum; /* of the changes in cost */
    size_t count;
    bool is_better, meets_a_wall;
    bool crosses_a_limit, is_resolved; /* the second by more than the noise in the slack */
};

static struct step_effect effect_of(const struct descent *descent, size_t i) {
    struct step_effect effect = {0};
    const struct trial *centre = descent->centre;
    for (size_t side = 0; side < 2; side++) {
        const struct trial *trial = descent->poll.sides[i][side];
        if (!trial || trial->state == TRIAL_NEW)
            continue;
        effect.is_better |= trials_looks_better(descent->trials, trial, centre);
        if (trial->state != TRIAL_SOUND || centre->state != TRIAL_SOUND) {
            effect.meets_a_wall = true;
            continue;
        }
        double change = scores_differences(trial->scores, centre->scores, 0, SIZE_MAX).mean;
        effect.most = fmax(effect.most, fabs(change));
        effect.sum += change;
        effect.count++;
        for (size_t c = 1; c < descent->trials->width; c++) {
            double shift =
                fabs(scores_differences(trial->scores, centre->scores, c, SIZE_MAX).mean);
            bool crosses = shift > 0 && trials_excess(centre, c, FEASIBLE_MARGIN) < shift;
            effect.crosses_a_limit |= crosses;
            effect.is_resolved |= crosses && shift > 2 * level_error(centre, c);
        }
    }
    return effect;
}

static bool should_shrink(const struct descent *descent, size_t i) {
    const struct space *space = descent->trials->space;
    double step = descent->steps.at[i], share = descent->indifference / (double)space->count;
    if (space_is_discrete(space, i))
        return step > 1;
    if (step <= FINEST_STEP * space_width(space, i))
        return false;
    struct step_effect effect = effect_of(descent, i);
    bool is_coarse = step > space_width(space, i) / 200;
    if (effect.count == 0)
        return is_coarse || (effect.meets_a_wall && descent->centre->state == TRIAL_SOUND);
    if (effect.count == 2 &&
        effect.sum > 2 * descent->indifference / pow((double)space->count, 0.7))
        return true;
    if (effect.crosses_a_limit)
        return effect.is_resolved && (is_coarse || effect.most > share / 2);
    /* A long step might pass over what matters, and at an edge one side shows no curvature. */
    return step > space_width(space, i) / 16 || (effect.meets_a_wall && is_coarse) ||
           (effect.count == 1 &&
            effect.most > (effect.meets_a_wall ? share / 2 : 2 * descent->indifference));
}

static void halve(struct descent *descent, size_t i) {
    double *step = &descent->steps.at[i];
    *step = space_is_discrete(descent->trials->space, i) ? floor(*step / 2) : *step / 2;
}

static void follow_gain(struct descent *descent) {
    const struct space *space = descent->trials->space;
    for (size_t i = 0; i < space->count; i++) {
        double *step = &descent->steps.at[i];
        double moved = fabs(descent->leader->x.at[i] - descent->at.at[i]);
        if (*step > 0 && moved > 1.5 * *step)
            *step = fmax(*step, fmin(2 * *step, descent_first_step(space, i, 0.25)));
        else if (moved < 0.4 * *step && should_shrink(descent, i) &&
                 !effect_of(descent, i).is_better)
            halve(descent, i);
    }
}

/* The cost that is expected to be lost by misjudging which of it and the centre is better. */
static double risk_of(const struct descent *descent, const struct trial *trial) {
    const struct trial *centre = descent->centre;
    if (!trial || trial->state != TRIAL_SOUND)
        return 0;
    for (size_t c = 1; c < descent->trials->width; c++)
        if (trials_excess(centre, c, 0) +
                scores_differences(trial->scores, centre->scores, c, SIZE_MAX).mean <
            0)
            return 0;
    struct moments gap = scores_differences(trial->scores, centre->scores, 0, SIZE_MAX);
    double error = moments_std_error(&gap) * (1 + 2 / gap.count), z = fabs(gap.mean) / error;
    return z < 2.5 ? error * (exp(-z * z / 2) / sqrt(2 * M_PI) - z * erfc(z / sqrt(2)) / 2) : 0;
}

/* True if noise in the cost leaves too much at risk; it then asks more of the polls that lag. */
static bool is_clouded(struct descent *descent) {
    struct trials *trials = descent->trials;
    double count = (double)trials->space->count,
           bearable = descent->indifference * fmin(sqrt(count), 3.5) / 20;
    double risk = 0;
    for (size_t t = 0; t < descent->poll.trials.count; t++)
        risk += risk_of(descent, descent->poll.trials.items[t]);
    for (size_t t = 0; risk > bearable && t < descent->poll.trials.count; t++) {
        struct trial *trial = descent->poll.trials.items[t];
        if (risk_of(descent, trial) > bearable / (double)descent->poll.trials.count)
            trials_ask(trials, trial,
                       2 * trial->units < descent->units ? 2 * trial->units : descent->units);
    }
    /* An objective that counts rare events is flat only because they have not come. */
    return risk > bearable || descent->centre->scores->columns->doubt > descent->indifference;
}

/* The cost that the surrogate says a point nearby would save, if it needed this margin. */
static double saving_at(struct descent *descent, const struct surrogate *surrogate, double margin) {
    struct proposal_request request = {descent->centre, descent->centre, 2, margin, true};
    struct positions x;
    double saving = 0;
    proposal_make(surrogate, request, &x, &saving);
    return saving;
}

/* How far bad luck is allowed for. Where a few whole steps decide, one that is misjudged costs all
 * of it; elsewhere the errors are small, or even out. */
static double boldest_margin(const struct descent *descent) {
    const struct space *space = descent->trials->space;
    bool is_coarse = false;
    for (size_t i = 0; i < space->count; i++)
        is_coarse |= space_is_discrete(space, i);
    return is_coarse && !descent_has_many_limits(descent) ? -2.5 : -0.5;
}

/* Whether narrower margins, which more units bring, could gain anything that matters. */
static enum descent_status judge_margins(struct descent *descent) {
    const struct trial *centre = descent->centre;
    bool may_be_feasible = true, rests_on_little = false;
    descent->promise = 0;
    if (centre->state != TRIAL_SOUND || descent->trials->width == 1)
        return DESCENT_HAS_CONVERGED;
    for (size_t c = 1; c < descent->trials->width; c++) {
        const struct score_column *column = &centre->scores->columns[c];
        may_be_feasible &= trials_excess(centre, c, -FEASIBLE_MARGIN) + column->hope > 0;
        rests_on_little |= column->doubt > fmax(trials_excess(centre, c, 0), 0);
    }
    if (centre->violation > 0)
        return descent->is_brief ? DESCENT_HAS_MOVED_ON
               : may_be_feasible ? DESCENT_NEEDS_UNITS
                                 : DESCENT_HAS_CONVERGED;
    const struct surrogate *surrogate = descent_fit(descent);
    double at_hand = descent_has_many_limits(descent)
                         ? fmax(saving_at(descent, surrogate, descent_aim(descent)), 0)
                         : 0;
    /* A gain that an old poll promises, and that the round did not find, calls for a new poll. */
    if (descent->is_brief && at_hand > descent->indifference / 2)
        return DESCENT_HAS_MOVED_ON;
    descent->promise = saving_at(descent, surrogate, boldest_margin(descent)) - at_hand;
    return rests_on_little || descent->promise > descent->indifference / 2 ? DESCENT_NEEDS_UNITS
                                                                           : DESCENT_HAS_CONVERGED;
}

/* What the poll says of the gains that may lie near, and beyond a constraint. */
static void look_ahead(struct descent *descent) {
    const struct space *space = descent->trials->space;
    descent->promise = 0;
    for (size_t i = 0; i < space->count; i++) {
        descent->promise += space->variables[i].choices ? 0 : effect_of(descent, i).most / 2;
        descent->barred.at[i] = 0;
        for (size_t side = 0; side < 2 && space_is_discrete(space, i); side++) {
            const struct trial *trial = descent->poll.sides[i][side];
            if (trial && trial->state == TRIAL_SOUND && trials_is_feasible(descent->centre) &&
                trial->violation > 0 &&
                scores_differences(trial->scores, descent->centre->scores, 0, SIZE_MAX).mean <
                    -descent->indifference)
                descent->barred.at[i] = side ? 1 : -1;
        }
    }
}

/* Along a limit, many variables are traded against each other by the surrogate alone, so the noise
 * in all the polls counts, and not only in those that are close calls. */
static bool is_too_rough_to_trade(const struct descent *descent) {
    double variance = 0;
    for (size_t t = 0; descent_has_many_limits(descent) && t < descent->poll.trials.count; t++) {
        const struct trial *trial = descent->poll.trials.items[t];
        if (trial->state != TRIAL_SOUND || trial->violation == 0)
            continue;
        struct moments gap =
            scores_differences(trial->scores, descent->centre->scores, 0, SIZE_MAX);
        variance += gap.count > 1 ? moments_variance(&gap) / gap.count : 0;
    }
    return sqrt(variance) > descent->indifference / 3;
}

static enum descent_status follow_failure(struct descent *descent) {
    size_t count = descent->trials->space->count;
    bool has_shrunk = false;
    look_ahead(descent);
    if (trials_is_feasible(descent->centre) && is_clouded(descent))
        return descent->trials->asked.count ? DESCENT_WAITS : DESCENT_NEEDS_UNITS;
    for (size_t i = 0; i < count; i++)
        if (should_shrink(descent, i)) {
            halve(descent, i);
            has_shrunk = true;
        }
    if (has_shrunk)
        return DESCENT_HAS_MOVED_ON;
    if (trials_is_feasible(descent->centre) && is_too_rough_to_trade(descent))
        return DESCENT_NEEDS_UNITS;
    enum descent_status status = judge_margins(descent);
    descent->is_brief = descent_has_many_limits(descent);
    return status;
}

/* Whether the last poll is still near, and its steps as fine as they should be. */
static bool poll_will_serve(const struct descent *descent) {
    const struct trials *trials = descent->trials;
    bool serves = descent_has_many_limits(descent);
    for (size_t i = 0; serves && i < trials->space->count; i++)
        serves =
            fabs(descent->leader->x.at[i] - descent->origin->x.at[i]) <= 2 * descent->steps.at[i] &&
            (descent->is_brief || !should_shrink(descent, i));
    return serves;
}

static bool is_safe(const struct trial *trial) {
    bool is_clear = trials_is_feasible(trial);
    for (size_t c = 1; is_clear && c < trial->scores->width; c++)
        is_clear = trials_excess(trial, c, SAFE_MARGIN) >= 0;
    return is_clear;
}

/* Whether the centre lacks only its margin, and the way back to feasibility is so dear that more
 * units should decide first. */
static bool should_linger(const struct descent *descent) {
    const struct trial *centre = descent->centre, *leader = descent->leader;
    if (!descent->may_linger || descent_has_many_limits(descent) || centre->state != TRIAL_SOUND ||
        centre->violation == 0 || leader->cost - centre->cost < 2 * descent->indifference)
        return false;
    for (size_t c = 1; c < descent->trials->width; c++)
        if (!(trials_excess(centre, c, -1) > 0))
            return false;
    return true;
}

enum descent_status descent_end_round(struct descent *descent) {
    enum descent_status status = DESCENT_HAS_MOVED_ON;
    if (should_linger(descent)) {
        descent->leader = descent->centre;
        status = DESCENT_NEEDS_UNITS;
    } else if (descent_has_gained(descent)) {
        descent->is_brief = poll_will_serve(descent);
        if (!descent->is_brief)
            follow_gain(descent);
    } else if (descent->is_brief) {
        status = judge_margins(descent);
        descent->is_brief = status == DESCENT_NEEDS_UNITS;
    } else {
        status = follow_failure(descent);
    }
    if (status == DESCENT_WAITS)
        return status;
    descent->at = descent->leader->x;
    descent_let_go(descent);
    if (is_safe(descent_centre(descent))) {
        descent->safe = descent->at;
        descent->has_safe = true;
    }
    return descent->status = status;
}
