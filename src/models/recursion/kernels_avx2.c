#define KERNELS kernels_avx2
#include "models/recursion/kernels_body.h"
