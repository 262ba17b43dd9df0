/* The parameters' values before any scenario changes them; NaN for one that has none. */
#ifndef EXPERIMENT_PARAMETERS_H
#define EXPERIMENT_PARAMETERS_H

#include "experiment/experiment.h"

double *parameters_base(const struct experiment *experiment, struct arena *arena);

#endif
