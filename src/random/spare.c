#include "random/spare.h"

static uint64_t rotate(uint64_t x, int bits) {
    return (x << bits) | (x >> (64 - bits));
}

static uint64_t next_bits(uint64_t s[4]) {
    uint64_t result = rotate(s[0] + s[3], 23) + s[0];
    const uint64_t third = s[2] ^ s[0], fourth = s[3] ^ s[1];
    s[2] = third ^ (s[1] << 17);
    s[3] = rotate(fourth, 45);
    s[1] ^= third;
    s[0] ^= fourth;
    return result;
}

static unsigned long get(void *state) {
    return (unsigned long)(next_bits(state) >> 32);
}

static double get_double(void *state) {
    return (double)(next_bits(state) >> 11) * 0x1p-53;
}

const gsl_rng_type spare_type = {"xoshiro256++", UINT32_MAX, 0,         4 * sizeof(uint64_t),
                                 NULL,           get,        get_double};
