/* The values of a range or of a list of choices, by position. A position counts steps or choices
 * from 0, and in a continuous range it is the value itself. */
#ifndef EXPERIMENT_PLAN_VARIABLE_H
#define EXPERIMENT_PLAN_VARIABLE_H

#include "experiment/plan/experiment.h"

/* How many values the steps reach from `from` to `to`, both included. */
double variable_range_count(const struct decision_variable *range);

/* A range's values are rounded to 14 digits of its larger end, which undoes the error of binary
 * fractions. */
double variable_value(const struct decision_variable *variable, double position);

/* That of the nearest value. */
double variable_position(const struct decision_variable *variable, double value);

#endif
