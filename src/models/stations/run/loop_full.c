/* The event routines with every feature. */
#define COMPILED_FEATURES ALL_FEATURES
#define LOOP loop_full
#include "models/stations/run/loop.h"
