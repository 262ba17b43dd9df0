/* Looks for signs in a fixed steady-state run that its intervals cannot be trusted. Replications
 * are added one by one, and memory does not grow with their number. */
#ifndef EXPERIMENT_ESTIMATE_DIAGNOSIS_H
#define EXPERIMENT_ESTIMATE_DIAGNOSIS_H

#include "experiment/plan/scenario.h"
#include "experiment/replication/run_limits.h"
#include "experiment/replication/totals.h"

/* NULL if there are too few batches to say anything. */
struct diagnosis *diagnosis_create(const struct scenario *scenario, struct run_limits limits,
                                   size_t batches, double batch_length, struct arena *arena);

/* The batches of one replication, or of a pair. */
void diagnosis_add(struct diagnosis *diagnosis, const struct totals *batches, size_t count);

/* Adds `unstable`, `short_warmup` and `short_batches` where they apply. */
void diagnosis_warn(const struct diagnosis *diagnosis, struct t_table *table,
                    struct warnings *warnings, struct arena *arena);

#endif
