/* Keys whose values are constant in a scenario. A NULL formula is an absent key. */
#ifndef MODELS_STATIONS_CONSTANTS_H
#define MODELS_STATIONS_CONSTANTS_H

#include "models/model.h"

/* From `least` to `most`, or the fallback if absent. */
double constant_number(const struct formula *, double fallback, double least, double most,
                       const struct binding *);
double constant_count(const struct formula *, double fallback, double least, double most,
                      const struct binding *);

/* These may be infinite, as they are if absent. */
double constant_count_or_unlimited(const struct formula *, double least, double most,
                                   const struct binding *);
double constant_time_or_never(const struct formula *, const struct binding *);

/* Whether it is that keyword and nothing else. */
bool formula_is_name(const struct formula *, const char *name);

#endif
