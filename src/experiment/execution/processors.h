/* How much of the machine this process may use. */
#ifndef EXPERIMENT_EXECUTION_PROCESSORS_H
#define EXPERIMENT_EXECUTION_PROCESSORS_H

#include <stddef.h>
#include <stdint.h>

/* At least 1: the processors in the affinity mask, or fewer under a control group's quota. */
size_t processors_available(void);

/* The same number in processes that have the same affinity mask. */
uint64_t processors_signature(void);

/* The tightest CPU quota, in whole processors rounded up, of a control group and its ancestors;
 * SIZE_MAX where there is none. `membership` and `mount` are /proc/self/cgroup and /sys/fs/cgroup
 * on a real system. Both versions of control groups are read. */
size_t processors_quota(const char *membership, const char *mount);

#endif
