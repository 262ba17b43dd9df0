#include "models/stations/constants.h"

#include <math.h>

#include "base/number.h"
#include "kernel/clock.h"
#include "lang/formula/syntax.h"

double constant_number(const struct formula *formula, double fallback, double least, double most,
                       const struct binding *binding) {
    if (!formula)
        return fallback;
    double value = formula_constant(formula, &binding->parameters, binding->arena);
    if (value < least || value > most)
        place_refuse(binding->arena, &formula->place, "%s is too %s; give a value of at %s %s",
                     NUMBER_TEXT(value), value < least ? "small" : "large",
                     value < least ? "least" : "most", NUMBER_TEXT(value < least ? least : most));
    return value;
}

double constant_count(const struct formula *formula, double fallback, double least, double most,
                      const struct binding *binding) {
    return formula
               ? formula_whole_number(formula, &binding->parameters, least, most, binding->arena)
               : fallback;
}

static bool is_infinite(const struct formula *formula, const struct binding *binding) {
    return !formula || isinf(formula_extended(formula, &binding->parameters, binding->arena));
}

double constant_count_or_unlimited(const struct formula *formula, double least, double most,
                                   const struct binding *binding) {
    return is_infinite(formula, binding) ? INFINITY
                                         : constant_count(formula, 0, least, most, binding);
}

double constant_time_or_never(const struct formula *formula, const struct binding *binding) {
    return is_infinite(formula, binding)
               ? INFINITY
               : clock_round(constant_number(formula, 0, 0, INFINITY, binding) + 0.0);
}

bool formula_is_name(const struct formula *formula, const char *name) {
    return formula && formula->tree->kind == SYNTAX_NAME &&
           text_same_keyword(formula->tree->name, name);
}
