/* Which vector instructions to use. Every level gives the same bits. */
#ifndef BASE_VECTOR_LEVEL_H
#define BASE_VECTOR_LEVEL_H

enum vector_level {
    VECTOR_PORTABLE,
    VECTOR_AVX2,
    VECTOR_AVX512
};

/* The widest that the processor has, or a narrower one that DESEXP_VECTOR names: "portable" or
 * "avx2". */
enum vector_level vector_level(void);

/* The address of NAME_avx512, NAME_avx2 or NAME_portable. */
#ifdef DESEXP_X86_VECTORS
#define VECTOR_CHOOSE(name, level)                                                                 \
    ((level) == VECTOR_AVX512 ? &name##_avx512                                                     \
     : (level) == VECTOR_AVX2 ? &name##_avx2                                                       \
                              : &name##_portable)
#else
#define VECTOR_CHOOSE(name, level) ((void)(level), &name##_portable)
#endif

#endif
