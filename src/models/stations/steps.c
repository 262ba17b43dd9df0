#include "models/stations/steps.h"

#include <math.h>

#include "base/number.h"

static double bind_value(const struct formula *formula, bool whole, double most,
                         const struct binding *binding) {
    if (whole)
        return formula_whole_number(formula, &binding->parameters, 0, most, binding->arena);
    double value = formula_constant(formula, &binding->parameters, binding->arena);
    if (value < 0 || value > most)
        place_refuse(binding->arena, &formula->place, "%s will not do; give a value from 0 to %s",
                     NUMBER_TEXT(value), NUMBER_TEXT(most));
    return value;
}

struct steps steps_bind(const struct steps_description *description, bool whole, double most,
                        const struct binding *binding) {
    struct arena *arena = binding->arena;
    struct steps steps = {.times = ARENA_NEW(arena, double, description->count),
                          .values = ARENA_NEW(arena, double, description->count),
                          .areas = ARENA_NEW(arena, double, description->count + 1)};
    double last = 0;
    for (size_t i = 0; i < description->count; i++) {
        double time = formula_constant(description->times[i], &binding->parameters, arena);
        if (i ? time <= last : time != 0)
            place_refuse(arena, &description->times[i]->place, "the time %s is out of place; %s",
                         NUMBER_TEXT(time), i ? "each must be later than the last" : "begin at 0");
        last = time;
        double value = bind_value(description->values[i], whole, most, binding);
        if (!i || value != steps.values[steps.count - 1]) {
            steps.times[steps.count] = time;
            steps.values[steps.count++] = value;
        }
    }
    if (description->period) {
        steps.period = formula_constant(description->period, &binding->parameters, arena);
        if (steps.period <= last)
            place_refuse(arena, &description->period->place,
                         "the period must be longer than the last time, %s; lengthen it",
                         NUMBER_TEXT(last));
    }
    if (steps.count == 1)
        steps.period = 0;
    for (size_t i = 1; i < steps.count + (steps.period > 0); i++)
        steps.areas[i] = steps.areas[i - 1] +
                         steps.values[i - 1] * ((i < steps.count ? steps.times[i] : steps.period) -
                                                steps.times[i - 1]);
    return steps;
}

double steps_greatest(const struct steps *steps) {
    double greatest = 0;
    for (size_t i = 0; i < steps->count; i++)
        greatest = fmax(greatest, steps->values[i]);
    return greatest;
}

double steps_mean(const struct steps *steps) {
    return steps->period > 0 ? steps->areas[steps->count] / steps->period
                             : steps->values[steps->count - 1];
}

double steps_next(const struct steps *steps, struct steps_cursor *cursor) {
    if (cursor->index + 1 == steps->count && steps->period == 0)
        return INFINITY;
    if (++cursor->index == steps->count) {
        cursor->index = 0;
        cursor->cycle++;
    }
    return cursor->cycle * steps->period + steps->times[cursor->index];
}

double steps_cover(const struct steps *steps, struct steps_cursor *cursor, double area) {
    double whole = steps->areas[steps->count];
    cursor->area += area;
    if (steps->period > 0 && cursor->area >= whole) {
        double rest = fmod(cursor->area, whole);
        cursor->cycle += round((cursor->area - rest) / whole);
        cursor->area = rest;
        cursor->index = 0;
    }
    /* The last step whose area is not beyond the cursor's, which passes over steps of rate 0. */
    for (size_t length = steps->count - cursor->index; length > 1; length -= length / 2)
        if (steps->areas[cursor->index + length / 2] <= cursor->area)
            cursor->index += length / 2;
    size_t i = cursor->index;
    if (steps->values[i] == 0)
        return INFINITY;
    return cursor->cycle * steps->period +
           (steps->times[i] + (cursor->area - steps->areas[i]) / steps->values[i]);
}

double steps_common_period(double first, double second) {
    double longer = fmax(first, second), shorter = fmin(first, second);
    for (int multiple = 1; shorter > 0 && multiple <= 1000; multiple++) {
        double ratio = multiple * longer / shorter;
        if (fabs(ratio - round(ratio)) < 1e-9 * ratio)
            return multiple * longer;
    }
    return longer;
}
