/* The event routines with no features. */
#define COMPILED_FEATURES PLAIN_FEATURES
#define LOOP loop_plain
#include "models/stations/run/loop.h"
