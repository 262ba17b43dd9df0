/* The points that a search may run: those within the ranges that keep the exact constraints.
 *
 * A point is handled here as its positions (plan/variable.h), one for each variable. The
 * constraints are any formulas, so all that is known of them comes from evaluating them. */
#ifndef EXPERIMENT_SEARCH_SPACE_H
#define EXPERIMENT_SEARCH_SPACE_H

#include "experiment/plan/experiment.h"

#define NO_VARIABLE SIZE_MAX

struct positions {
    double at[MOST_VARIABLES];
};

struct space {
    const struct experiment *experiment;
    const struct decision_variable *variables;
    size_t count, exact_count;
    struct positions lower, upper;
    double *scales;     /* of each exact constraint's sides */
    double *residuals;  /* larger less smaller, at the point last evaluated */
    double *slopes;     /* of those: variable i's are at i * exact_count */
    double *predicted;  /* to work in */
    size_t worst;       /* the constraint most broken there */
    uint64_t generator; /* of its random choices */
    struct arena scratch;
};

/* It lives in `arena`. */
struct space *space_create(const struct experiment *experiment, uint64_t seed, struct arena *arena);

struct point space_point(const struct space *, const struct positions *);
struct positions space_positions(const struct space *, const struct point *);

static inline bool space_is_discrete(const struct space *space, size_t i) {
    return space->variables[i].count > 0;
}

static inline double space_width(const struct space *space, size_t i) {
    return space->upper.at[i] - space->lower.at[i];
}

double space_clamp(const struct space *, size_t i, double position);

/* The nearest position in the range. A continuous one keeps few digits finer than `step`. */
double space_snap(const struct space *, size_t i, double position, double step);

/* From 0 to just under 1. */
double space_uniform(struct space *);
size_t space_any_below(struct space *, size_t count);
void space_move_anywhere(struct space *, struct positions *, size_t i);
struct positions space_anywhere(struct space *);
void space_shuffle(struct space *, size_t *order, size_t count);

bool space_allows(struct space *, const struct positions *);

/* The sum of the breaches of the exact constraints, as shares of their sides; infinity where the
 * parameters have no value. It sets `residuals` and `worst`, and so does the second, which raises a
 * formula's mistake. */
double space_violation(struct space *, const struct positions *);
void space_evaluate(struct space *, const struct positions *);

#endif
