/* It has moved. */
#include "stats/histogram.h"
