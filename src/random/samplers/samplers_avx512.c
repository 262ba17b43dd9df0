#define SAMPLERS samplers_avx512
#include "random/samplers/samplers_body.h"
