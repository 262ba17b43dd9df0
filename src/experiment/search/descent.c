#include "experiment/search/descent.h"

#include <math.h>

enum {
    MOST_CORRECTIONS = 4,
    LASTING_POLL = 256, /* the units of its centre, for brief rounds to rest on it */
    STALE_POLL = 16,    /* the growth in units after which its differences are too rough */
};

double descent_first_step(const struct space *space, size_t i, double share) {
    double step = share * space_width(space, i);
    return step > 0 && space_is_discrete(space, i) ? fmax(round(step), 1) : step;
}

static void free_arena(void *descent) {
    arena_free(&((struct descent *)descent)->arena);
}

struct descent *descent_create(struct trials *trials, const struct positions *start, double share,
                               uint64_t units) {
    struct descent *descent = ARENA_NEW(trials->arena, struct descent, 1);
    descent->trials = trials;
    descent->at = *start;
    descent->units = descent->least_units = units;
    descent->arena.failure = trials->arena->failure;
    arena_on_free(trials->arena, free_arena, descent);
    for (size_t i = 0; i < trials->space->count; i++)
        descent->steps.at[i] = descent_first_step(trials->space, i, share);
    return descent;
}

struct trial *descent_centre(struct descent *descent) {
    if (!descent->centre) {
        descent->centre = trials_at(descent->trials, &descent->at);
        descent->centre->holds++;
    }
    return descent->centre;
}

void descent_let_go(struct descent *descent) {
    if (descent->centre)
        descent->centre->holds--;
    descent->centre = NULL;
    descent->stage = ROUND_POLLING;
}

bool descent_has_many_limits(const struct descent *descent) {
    return descent->trials->width > 1 && descent->trials->space->count > MOST_CROSSED;
}

/* A difference on common random numbers needs fewer units than the centre's own level does. */
static uint64_t first_units(const struct descent *descent) {
    double units = (double)descent->units;
    double wanted =
        descent_has_many_limits(descent) ? fmin(units / 8, 1.5 * sqrt(units)) : 2 * sqrt(units);
    return (uint64_t)fmin(fmax((double)descent->least_units, wanted), units);
}

/* More than is needed. Any move stirs the noise in every slack, and of many that lie on their
 * limits some would always fall outside. */
double descent_aim(const struct descent *descent) {
    return FEASIBLE_MARGIN + (descent_has_many_limits(descent) ? 1 : 0.25);
}

uint64_t descent_next_units(const struct descent *descent) {
    return descent->units * (descent_has_many_limits(descent) ? 4 : 2);
}

static bool has_origin(const struct descent *descent) {
    return descent->origin && descent->polled_at == descent->trials->clock &&
           descent->origin->state == TRIAL_SOUND;
}

const struct surrogate *descent_fit(struct descent *descent) {
    return surrogate_fit(descent->trials, has_origin(descent) ? descent->origin : descent->centre,
                         &descent->steps, &descent->arena);
}

static void begin_round(struct descent *descent) {
    struct trials *trials = descent->trials;
    arena_reset(&descent->arena);
    descent->leader = descent->anchor = descent_centre(descent);
    descent->entrants = (struct trial_list){0};
    descent->poll = (struct poll){0};
    descent->corrections = 0;
    descent->races_the_poll = false;
    descent->is_brief &= has_origin(descent) && descent->polled_units >= LASTING_POLL &&
                         descent->units <= STALE_POLL * descent->polled_units;
    trials_ask(trials, descent->centre, descent->units);
    if (descent->is_brief)
        return;
    trials_tidy(trials);
    descent->origin = descent->centre;
    descent->polled_at = trials->clock;
    descent->polled_units = descent->units;
    poll_lay_out(&descent->poll, trials, &descent->at, &descent->steps, &descent->arena);
    for (size_t t = 0; t < descent->poll.trials.count; t++)
        trials_ask(trials, descent->poll.trials.items[t], first_units(descent));
}

static void enter(struct descent *descent, const struct positions *x) {
    struct trial *trial = trials_at(descent->trials, x);
    trials_list_add(&descent->entrants, trial, &descent->arena);
    trials_ask(descent->trials, trial, first_units(descent));
}

/* Each variable as in the best poll that moved it alone, if that is better than the centre. This
 * needs no smoothness, so it serves listed choices, and a centre that is unstable. */
static void propose_all_gains(struct descent *descent) {
    struct space *space = descent->trials->space;
    const struct trial *best[MOST_VARIABLES] = {0};
    struct positions x = descent->at;
    for (size_t t = 0; t < descent->poll.trials.count; t++) {
        const struct trial *trial = descent->poll.trials.items[t];
        size_t moved = 0, which = 0;
        for (size_t i = 0; i < space->count; i++)
            if (trial->x.at[i] != descent->at.at[i])
                moved++, which = i;
        if (moved == 1 && trials_looks_better(descent->trials, trial, descent->centre) &&
            (!best[which] || trials_looks_better(descent->trials, trial, best[which]))) {
            best[which] = trial;
            x.at[which] = trial->x.at[which];
        }
    }
    if (mending_near(space, &x, NO_VARIABLE))
        enter(descent, &x);
}

static void propose_from(struct descent *descent, const struct surrogate *surrogate, double radius,
                         bool stays_near) {
    struct proposal_request request = {descent->anchor, descent->leader, radius,
                                       descent_aim(descent), stays_near};
    struct positions x;
    double saving = 0;
    if (proposal_make(surrogate, request, &x, &saving))
        enter(descent, &x);
}

static void propose(struct descent *descent) {
    descent->proposed = descent->entrants.count;
    bool is_first = descent->anchor == descent->centre;
    if (is_first)
        propose_all_gains(descent);
    if (descent->centre->state != TRIAL_SOUND || descent->anchor->state != TRIAL_SOUND)
        return;
    const struct surrogate *surrogate = descent_fit(descent);
    if (descent->is_brief) {
        propose_from(descent, surrogate, 2, true);
        return;
    }
    propose_from(descent, surrogate, 1, false);
    if (is_first)
        propose_from(descent, surrogate, 2, false);
    if (descent->trials->width > 1)
        propose_from(descent, surrogate, is_first ? 0.5 : 2, !is_first);
    if (is_first && !surrogate->is_crossed)
        propose_from(descent, surrogate, 1, true);
}

/* A proposal that saves much but just breaks a limit is worth mending, from what it showed. */
static struct trial *next_anchor(const struct descent *descent) {
    struct trial *anchor = NULL, *leader = descent->leader;
    if (descent->trials->width == 1 || descent->corrections == MOST_CORRECTIONS ||
        leader->state != TRIAL_SOUND)
        return NULL;
    for (size_t t = descent->proposed; t < descent->entrants.count; t++) {
        struct trial *trial = descent->entrants.items[t];
        if (trial->state != TRIAL_SOUND || trial == descent->centre || trial == descent->anchor)
            continue;
        double saving = -scores_differences(trial->scores, leader->scores, 0, SIZE_MAX).mean;
        bool is_worth_it = trial == leader ? trial->violation > 0 : saving > 0;
        if (is_worth_it && (!anchor || trial->violation < anchor->violation))
            anchor = trial;
    }
    return anchor;
}

/* False while it goes on. */
static bool race(struct descent *descent) {
    struct trials *trials = descent->trials;
    const struct trial_list *poll = &descent->poll.trials;
    for (size_t t = 0; t < poll->count; t++)
        if ((poll->items[t]->units >= descent->units || descent->leader->state != TRIAL_SOUND) &&
            trials_is_better(poll->items[t], descent->leader))
            descent->leader = poll->items[t];
    descent->leader = trials_race(trials, descent->leader, &descent->entrants, descent->units);
    if (descent->races_the_poll && !trials->asked.count)
        descent->leader = trials_race(trials, descent->leader, poll, descent->units);
    return !trials->asked.count;
}

/* Where the proposals fail, the poll's own points are raced, which also gives a better fit. */
static enum descent_status after_race(struct descent *descent) {
    struct trial *anchor = next_anchor(descent);
    descent->proposed = descent->entrants.count;
    if (anchor) {
        descent->anchor = anchor;
        descent->corrections++;
        descent->stage = ROUND_PROPOSING;
    } else if (!descent->is_brief && !descent->races_the_poll && !descent_has_gained(descent)) {
        descent->races_the_poll = true;
        descent->anchor = NULL;
    } else if (!descent->anchor && first_units(descent) < descent->units) {
        descent->anchor = descent->centre;
        descent->corrections = MOST_CORRECTIONS - 1;
        descent->stage = ROUND_PROPOSING;
    } else {
        return descent_end_round(descent);
    }
    return DESCENT_WAITS;
}

enum descent_status descent_step(struct descent *descent) {
    enum descent_status status = DESCENT_WAITS;
    while (status == DESCENT_WAITS && !descent->trials->asked.count) {
        if (descent->stage == ROUND_POLLING) {
            begin_round(descent);
            descent->stage = ROUND_PROPOSING;
        } else if (descent->stage == ROUND_PROPOSING) {
            propose(descent);
            descent->stage = ROUND_RACING;
        } else if (race(descent)) {
            status = after_race(descent);
        }
    }
    return status;
}
