/* The names that every formula knows, and the refusal of those that nobody does. */
#ifndef LANG_FORMULA_VOCABULARY_H
#define LANG_FORMULA_VOCABULARY_H

#include "lang/formula/syntax.h"

/* The value of a parameter, or else of `pi` or `infinity`; false if the name is none of them. */
bool vocabulary_constant(const struct formula *formula, const struct syntax *name,
                         const struct parameters *parameters, struct arena *arena, double *value);

/* Refuses the name with the nearest in `sets`, of which any may be NULL. */
_Noreturn void vocabulary_refuse(const struct formula *formula, const struct syntax *name,
                                 const struct names *const *sets, size_t set_count,
                                 struct arena *arena);

#endif
