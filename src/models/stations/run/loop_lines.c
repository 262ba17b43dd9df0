/* The event routines with the features of a service system: classes, patience and resources. */
#define COMPILED_FEATURES LINE_FEATURES
#define LOOP loop_lines
#include "models/stations/run/loop.h"
