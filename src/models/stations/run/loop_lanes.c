/* The event routines with the features of checkouts: attributes, speeds and the shortest queue. */
#define COMPILED_FEATURES LANE_FEATURES
#define LOOP loop_lanes
#include "models/stations/run/loop.h"
