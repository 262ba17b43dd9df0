/* Each statistic period by period, across replications. */
#ifndef EXPERIMENT_ESTIMATE_SERIES_H
#define EXPERIMENT_ESTIMATE_SERIES_H

#include "experiment/estimate/evidence.h"
#include "experiment/estimate/result.h"

struct series *series_create(const struct scenario *scenario, size_t periods, struct arena *arena);

/* The periods of one replication, or of a pair; fewer where it ended early. */
void series_add(struct series *series, const struct totals *periods, size_t count);

void series_fill(struct series *series, double start, double end, double events,
                 const struct estimation *estimation, struct metric_result *metrics,
                 struct arena *result_arena);

#endif
