#define RATIO_KERNEL ratio_kernel_avx2
#include "stats/ratio_kernel_body.h"
