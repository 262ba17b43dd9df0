#define RATIO_KERNEL ratio_kernel_avx512
#include "stats/ratio_kernel_body.h"
