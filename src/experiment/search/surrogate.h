/* A quadratic in the variables for the cost and for each slack, fitted by least squares to the
 * trials near one point. It only suggests where to look: many variables can move at once, and along
 * a constraint. Nothing that is reported comes from it. */
#ifndef EXPERIMENT_SEARCH_SURROGATE_H
#define EXPERIMENT_SEARCH_SURROGATE_H

#include "experiment/search/trials.h"

enum {
    MOST_CROSSED = 8 /* variables, for their products to be terms */
};

/* Its coordinates count steps from the centre. */
struct surrogate {
    struct trials *trials;
    const struct trial *centre;
    const struct positions *steps;
    size_t count, width; /* of variables and of columns */
    bool is_crossed;
    /* A row of `width` for each term: the variables, their squares, then each pair. */
    double *coefficients;
    /* How far each variable may go, as a share of the radius. */
    struct positions below, above;
    struct arena *arena;
};

static inline size_t surrogate_pair(size_t count, size_t i, size_t j) {
    size_t later = i > j ? i : j;
    return 2 * count + later * (later - 1) / 2 + (i + j - later);
}

/* The centre is sound. A variable whose step is 0 is held still. */
struct surrogate *surrogate_fit(struct trials *, const struct trial *centre,
                                const struct positions *steps, struct arena *);

struct proposal_request {
    const struct trial *anchor; /* a sound trial, at which the model is made to be right */
    const struct trial *leader; /* whose slacks are the best known */
    double radius;              /* in steps about the centre */
    double margin;              /* in standard errors, for each slack */
    bool stays_near;            /* it walks from the anchor by whole steps, and does not leap */
};

/* proposal.c: the surrogate's best allowed point, and the cost that it saves on the anchor's. False
 * if none was found. */
bool proposal_make(const struct surrogate *, struct proposal_request, struct positions *found,
                   double *saving);

#endif
