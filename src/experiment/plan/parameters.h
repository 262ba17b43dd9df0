/* The parameters' values before any scenario changes them; NaN for one that has none. */
#ifndef EXPERIMENT_PLAN_PARAMETERS_H
#define EXPERIMENT_PLAN_PARAMETERS_H

#include "experiment/plan/experiment.h"

double *parameters_base(const struct experiment *experiment, struct arena *arena);

#endif
