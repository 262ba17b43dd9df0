/* The event routines with the features of a service system that has rosters and pools. */
#define COMPILED_FEATURES STAFF_FEATURES
#define LOOP loop_staff
#include "models/stations/run/loop.h"
