/* Each statistic period by period, across replications. */
#ifndef EXPERIMENT_ESTIMATE_SERIES_H
#define EXPERIMENT_ESTIMATE_SERIES_H

#include "experiment/estimate/result.h"
#include "experiment/replication/totals.h"

struct series *series_create(const struct measures *measures, size_t periods, struct arena *arena);

/* The periods of one replication, or of a pair; fewer where it ended early. */
void series_add(struct series *series, const struct totals *periods, size_t count);

void series_fill(struct series *series, double start, double end,
                 const struct estimation *estimation, struct metric_result *metrics,
                 struct arena *result_arena);

#endif
