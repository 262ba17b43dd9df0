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

/* The nearest position in the range. A continuous one keeps few digits finer than `step`. */
double space_snap(const struct space *, size_t i, double position, double step);

/* From 0 to just under 1. */
double space_uniform(struct space *);
void space_shuffle(struct space *, size_t *order, size_t count);

bool space_allows(struct space *, const struct positions *);

/* Fills in `residuals` and `slopes`. */
void space_linearize(struct space *, const struct positions *);

/* Each moves a point to one nearby that is allowed, or else returns false: the first by one
 * variable alone, and the second by any but `kept`, which may be NO_VARIABLE. */
bool space_mend_by(struct space *, struct positions *, size_t variable);
bool space_mend(struct space *, struct positions *, size_t kept);

/* Moves the experiment's start to a point that is allowed, and refuses it if none is found. */
void space_settle_start(struct experiment *experiment, struct arena *arena);

#endif
