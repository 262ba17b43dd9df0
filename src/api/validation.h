/* Checks every scenario of an experiment without running it. */
#ifndef API_VALIDATION_H
#define API_VALIDATION_H

#include "experiment/plan/scenario.h"

/* `scenario` is NULL where the warnings are the whole experiment's. Both last only for the call. */
typedef void validation_listener(void *context, const struct warnings *warnings,
                                 const char *scenario);

/* Says what would run, or raises STATUS_INPUT with the scenario that cannot. */
const char *validation_run(const struct experiment *experiment, struct scenario_options options,
                           validation_listener *listener, void *context, struct arena *arena);

#endif
