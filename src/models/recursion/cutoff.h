/* Ends a replication at an exact count of events, as `max_events` asks. */
#ifndef MODELS_RECURSION_CUTOFF_H
#define MODELS_RECURSION_CUTOFF_H

#include "models/recursion/stage.h"

/* Returns the time of the event that is `count` from the start of the window, among those of the
 * blocks in use and the closing; the stages must have been counted. The events that would follow it
 * at that instant are put off to infinity, so the blocks serve for nothing more than a last data
 * collection. */
double cutoff_make(const struct recursion_plan *plan, struct stage *stages, double *closing,
                   struct time_window window, size_t count, struct arena *arena);

#endif
