/* A formula of named values with no state and no randomness, such as a derived metric. */
#ifndef LANG_FORMULA_CALCULATION_H
#define LANG_FORMULA_CALCULATION_H

#include "lang/formula/formula.h"

/* A name is looked up among `inputs` first, then among the parameters; others are refused. */
struct calculation *calculation_compile(const struct formula *formula,
                                        const struct parameters *parameters,
                                        const struct names *inputs, struct arena *arena);

/* `values` follows the order of the inputs. It never raises: the answer is NaN if an input that
 * the formula names is NaN, or the arithmetic has no finite value. */
double calculation_run(struct calculation *calculation, const double *values);

/* The same, but an infinite answer stands. */
double calculation_run_extended(struct calculation *calculation, const double *values);

#endif
