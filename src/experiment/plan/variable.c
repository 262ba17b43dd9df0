#include "experiment/plan/variable.h"

#include <math.h>

double variable_range_count(const struct decision_variable *range) {
    return floor((range->to - range->from) / range->step * (1 + 1e-12) + 1e-9) + 1;
}

double variable_value(const struct decision_variable *variable, double position) {
    if (variable->choices)
        return variable->choices[(size_t)position];
    if (variable->step == 0)
        return position;
    double value = variable->from + position * variable->step;
    double places = 13 - floor(log10(fmax(fabs(variable->from), fabs(variable->to))));
    return position > 0 && places >= 0 && places <= 22
               ? round(value * pow(10, places)) / pow(10, places) + 0
               : value;
}

double variable_position(const struct decision_variable *variable, double value) {
    value = fmin(fmax(value, variable->from), variable->to);
    if (!variable->count)
        return value;
    if (!variable->choices)
        return fmin(round((value - variable->from) / variable->step), (double)variable->count - 1);
    size_t nearest = 0;
    for (size_t i = 1; i < variable->count; i++)
        if (fabs(variable->choices[i] - value) < fabs(variable->choices[nearest] - value))
            nearest = i;
    return (double)nearest;
}
