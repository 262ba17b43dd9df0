#define KERNELS kernels_avx512
#include "models/recursion/kernels_body.h"
