/* A local search from one point. Each round polls the points around the centre, tries what their
 * surrogate proposes, and moves to the best. A round that gains nothing doubles the replications if
 * noise could hide a gain that matters, and otherwise halves the steps.
 *
 * A poll of many variables is dear. Where only the margins of the constraints change, brief rounds
 * go on proposing from the last one. */
#ifndef EXPERIMENT_SEARCH_DESCENT_H
#define EXPERIMENT_SEARCH_DESCENT_H

#include "experiment/search/poll.h"
#include "experiment/search/surrogate.h"

enum descent_status {
    DESCENT_WAITS,        /* for the wave that it asked for */
    DESCENT_HAS_MOVED_ON, /* a round has ended */
    DESCENT_NEEDS_UNITS,  /* and it cannot go on to any purpose with so few `units` */
    DESCENT_HAS_CONVERGED,
};

struct descent {
    struct trials *trials;
    struct positions at, steps;
    uint64_t units;       /* of the centre, and of any point that takes its place */
    uint64_t least_units; /* of any point */
    double indifference;
    double promise;          /* roughly, the cost that it may yet save */
    struct positions barred; /* the whole steps that would save cost but break a constraint */
    struct positions safe;   /* the last centre that was feasible by a wide margin */
    bool has_safe;
    enum descent_status status; /* of the last round */
    bool may_linger;     /* at a centre that is not shown feasible, as there is work to spare */
    unsigned last_words; /* polls that it was given after it would have ended */
    bool is_refined, is_a_hop; /* for the multistart */
    struct trial *centre;      /* at `at`, and held; NULL until it is needed */

    /* The centre of the last poll, which lasts while the trials' clock stands at `polled_at`. */
    const struct trial *origin;
    uint64_t polled_at, polled_units;

    /* Of the round, or between rounds of the next. */
    bool is_brief;
    enum {
        ROUND_POLLING,
        ROUND_PROPOSING,
        ROUND_RACING
    } stage;
    struct poll poll;
    struct trial_list entrants;
    struct trial *leader, *anchor;
    size_t corrections, proposed; /* the second is where the latest entrants begin */
    bool races_the_poll;
    struct arena arena;
};

/* It lives in the arena of the trials. Its steps begin as that share of each range. */
struct descent *descent_create(struct trials *, const struct positions *start, double share,
                               uint64_t units);
double descent_first_step(const struct space *, size_t i, double share);

/* Between rounds: makes `centre` the trial at `at`, or lets go of it. */
struct trial *descent_centre(struct descent *);
void descent_let_go(struct descent *);

enum descent_status descent_step(struct descent *);
uint64_t descent_next_units(const struct descent *);

/* Whether it has constraints on metrics and many variables, and so may take brief rounds. */
bool descent_has_many_limits(const struct descent *);

/* The margin, in standard errors, that proposals aim for. */
double descent_aim(const struct descent *);

/* About the centre of the last poll. The descent's own centre is sound. */
const struct surrogate *descent_fit(struct descent *);

/* round_end.c: moves to the leader, and sets the steps. It may ask for more of the poll instead. */
enum descent_status descent_end_round(struct descent *);
bool descent_has_gained(const struct descent *);

#endif
