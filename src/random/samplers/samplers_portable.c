#define SAMPLERS samplers_portable
#include "random/samplers/samplers_body.h"
