#define SAMPLERS samplers_avx2
#include "random/samplers/samplers_body.h"
