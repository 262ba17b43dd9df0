/* Moves points onto the exact constraints. These are any formulas, so it may fail to find a point
 * that there is. */
#ifndef EXPERIMENT_SEARCH_MENDING_H
#define EXPERIMENT_SEARCH_MENDING_H

#include "experiment/search/space.h"

/* Fills in the space's `residuals` and `slopes`. */
void mending_linearize(struct space *, const struct positions *);

/* Each moves a point to one nearby that is allowed, or else returns false: the first by one
 * variable alone, and the second by any but `kept`, which may be NO_VARIABLE. */
bool mending_by(struct space *, struct positions *, size_t variable);
bool mending_near(struct space *, struct positions *, size_t kept);

/* Moves the experiment's start to a point that is allowed, and refuses it if none is found. */
void mending_settle_start(struct experiment *experiment, struct arena *arena);

#endif
