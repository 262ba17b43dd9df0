/* Lists that are known before the run: list parameters, their rows, and lists in brackets. */
#ifndef LANG_FORMULA_CONSTANT_ARRAY_H
#define LANG_FORMULA_CONSTANT_ARRAY_H

#include "lang/formula/function.h"
#include "lang/formula/syntax.h"

/* The parameter of that name if it is a list; otherwise NULL. */
const struct constant_array *constant_array_find(const struct parameters *parameters,
                                                 const char *name);

/* Narrows it to a row, or to one number, of rank 0. False if the index is out of range. */
bool constant_array_narrow(struct constant_array *array, double index);

/* The message for such an index. */
const char *constant_array_range(const struct constant_array *array, const char *name, double index,
                                 struct arena *arena);

/* Whether the call is sum, size, min or the like of an array, and changes nothing. */
bool constant_array_is_query(const struct syntax *call);

/* The value of such a call. `x` is what `find` looks for. */
double constant_array_query(const struct constant_array *array, const struct function *function,
                            double x);

#endif
