/* Any number of independent stretches, dealt in turn into a few groups, in bounded memory.
 * Quantiles need this, because they cannot be averaged over replications. */
#ifndef EXPERIMENT_ESTIMATE_GROUPS_H
#define EXPERIMENT_ESTIMATE_GROUPS_H

#include "experiment/replication/totals.h"

struct groups {
    size_t count; /* of the groups */
    struct totals *stretches;
    struct totals *recent; /* merging a few values into a full histogram at a time would be slow */
    size_t *recent_counts;
};

struct groups groups_create(const struct measures *measures, size_t count, struct arena *arena);

/* `unit` numbers the independent units; what has the same number goes into the same group. */
void groups_add(const struct measures *, struct groups *, uint64_t unit, const struct totals *,
                struct arena *);

struct interval *groups_intervals(const struct measures *, struct groups *, uint64_t unit_count,
                                  struct estimation estimation, struct arena *);

#endif
