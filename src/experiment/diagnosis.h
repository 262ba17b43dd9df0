/* Looks for signs in a fixed steady-state run that its intervals cannot be trusted. Replications
 * are added one by one, and memory does not grow with their number. */
#ifndef EXPERIMENT_DIAGNOSIS_H
#define EXPERIMENT_DIAGNOSIS_H

#include "experiment/extent.h"
#include "experiment/piece.h"
#include "experiment/scenario.h"

/* NULL if there are too few batches to say anything. */
struct diagnosis *diagnosis_create(const struct scenario *scenario, struct extent extent,
                                   size_t batches, double batch_length, struct arena *arena);

/* The batches of one replication, or of a pair. */
void diagnosis_add(struct diagnosis *diagnosis, const struct piece *batches, size_t count);

/* Adds `unstable`, `short_warmup` and `short_batches` where they apply. */
void diagnosis_warn(const struct diagnosis *diagnosis, struct t_table *table,
                    struct warnings *warnings, struct arena *arena);

#endif
