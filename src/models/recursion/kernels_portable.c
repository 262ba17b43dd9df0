#define KERNELS kernels_portable
#include "models/recursion/kernels_body.h"
