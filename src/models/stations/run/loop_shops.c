/* The event routines with the features of a workshop: blocking, rosters and failures. */
#define COMPILED_FEATURES SHOP_FEATURES
#define LOOP loop_shops
#include "models/stations/run/loop.h"
