#include "base/vector_level.h"

#include <pthread.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

static enum vector_level detected;

static void detect(void) {
#ifdef DESEXP_X86_VECTORS
    const char *wish = getenv("DESEXP_VECTOR");
    if (!__builtin_cpu_supports("avx2") || (wish && !strcmp(wish, "portable")))
        return;
    bool has_avx512 = __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq");
    detected = has_avx512 && !(wish && !strcmp(wish, "avx2")) ? VECTOR_AVX512 : VECTOR_AVX2;
#endif
}

enum vector_level vector_level(void) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, detect);
    return detected;
}
