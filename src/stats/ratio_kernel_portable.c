#define RATIO_KERNEL ratio_kernel_portable
#include "stats/ratio_kernel_body.h"
