/* The samplers, compiled once for each vector width under the name SAMPLERS. */
#include "random/lanes_math.h"
#include "random/samplers.h"

struct part {
    words s0, s1, s2, s3;
};

LANES_INLINE struct part load_part(const struct generator *generator, size_t part) {
    words s[4];
    for (size_t i = 0; i < 4; i++)
        memcpy(&s[i], &generator->state[i][part * WIDTH], sizeof s[i]);
    return (struct part){s[0], s[1], s[2], s[3]};
}

LANES_INLINE void store_part(struct generator *generator, size_t part, struct part state) {
    const words s[4] = {state.s0, state.s1, state.s2, state.s3};
    for (size_t i = 0; i < 4; i++)
        memcpy(&generator->state[i][part * WIDTH], &s[i], sizeof s[i]);
}

LANES_INLINE words rotate(words x, int bits) {
    return (x << bits) | (x >> (64 - bits));
}

LANES_INLINE words next_bits(struct part *state) {
    words result = rotate(state->s0 + state->s3, 23) + state->s0, shifted = state->s1 << 17;
    state->s2 ^= state->s0;
    state->s3 ^= state->s1;
    state->s1 ^= state->s2;
    state->s0 ^= state->s3;
    state->s2 ^= shifted;
    state->s3 = rotate(state->s3, 45);
    return result;
}

/* (k + 1/2) / 2^52 for the top 52 bits k, so that 1 - u is as likely as u. */
LANES_INLINE reals unit_from(words bits) {
    return (reals)((bits >> 12) | 0x3FF0000000000000) - (1 - 0x1p-53);
}

static void sample_uniform(struct generator *generator, double *values, size_t count,
                           double location, double scale) {
    uint64_t mirror = generator->mirror;
    for (size_t part = 0; part < PARTS; part++) {
        struct part state = load_part(generator, part);
        for (size_t i = part * WIDTH; i < count; i += LANES)
            lanes_store(values + i, location + scale * unit_from(next_bits(&state) ^ mirror));
        store_part(generator, part, state);
    }
}

/* In two passes, since one would be a chain too long for the processor to overlap. */
static void sample_exponential(struct generator *generator, double *values, size_t count,
                               double mean) {
    enum {
        CHUNK = 256
    };
    _Alignas(64) double wholes[CHUNK];
    uint64_t mirror = generator->mirror;
    for (size_t done = 0; done < count; done += CHUNK, values += CHUNK) {
        size_t length = count - done < CHUNK ? count - done : CHUNK;
        for (size_t part = 0; part < PARTS; part++) {
            struct part state = load_part(generator, part);
            for (size_t i = part * WIDTH; i < length; i += LANES) {
                reals whole;
                lanes_store(values + i,
                            lanes_log_reduce(unit_from(next_bits(&state) ^ mirror), &whole));
                lanes_store(wholes + i, whole);
            }
            store_part(generator, part, state);
        }
        for (size_t i = 0; i < length; i += WIDTH)
            lanes_store(values + i,
                        -mean * lanes_log_finish(lanes_load(values + i), lanes_load(wholes + i)));
    }
}

/* Box and Muller. The angle lies in one quarter of the circle, and two spare bits choose which. */
LANES_INLINE void normal_pair(struct part *state, double sign, reals pair[2]) {
    reals radius = sign * lanes_sqrt(-2 * lanes_log(unit_from(next_bits(state))));
    words bits = next_bits(state), swaps = -((bits >> 1) & 1);
    reals angle = (unit_from(bits) - 0.5) * M_PI_2;
    reals along = (reals)((words)lanes_cos(angle) ^ (bits << 63)), across = lanes_sin(angle);
    pair[0] = radius * LANES_CHOOSE(swaps, across, along);
    pair[1] = radius * LANES_CHOOSE(swaps, along, across);
}

static void sample_normal(struct generator *generator, double *values, size_t count, double mean,
                          double sd) {
    double signed_sd = generator->mirror ? -sd : sd;
    for (size_t part = 0; part < PARTS; part++) {
        struct part state = load_part(generator, part);
        for (size_t i = part * WIDTH; i < count; i += SAMPLER_UNIT) {
            reals pair[2];
            normal_pair(&state, signed_sd, pair);
            lanes_store(values + i, mean + pair[0]);
            lanes_store(values + i + LANES, mean + pair[1]);
        }
        store_part(generator, part, state);
    }
}

/* Marsaglia and Tsang: d v with v = (1 + c z)^3, accepted if log u < z^2 / 2 + d (1 - v + log v).
 * With w = c z that bound is at least -3 d w^4 / (4 min(1, 1 + w)), which settles nearly all with
 * no logarithm. A shape below 1 is that of shape + 1, times u^(1 / shape). */
static bool sample_gamma(struct generator *generator, double *values, size_t count, double shape,
                         double scale) {
    double d = (shape < 1 ? shape + 1 : shape) - 1.0 / 3, c = 1 / sqrt(9 * d);
    words rejected = {0};
    for (size_t part = 0; part < PARTS; part++) {
        struct part state = load_part(generator, part);
        for (size_t i = part * WIDTH; i < count; i += SAMPLER_UNIT) {
            reals z[2];
            normal_pair(&state, generator->mirror ? -1 : 1, z);
            for (size_t row = 0; row < 2; row++) {
                reals w = c * z[row], root = 1 + w, v = root * root * root, value = d * scale * v;
                reals u = unit_from(next_bits(&state));
                words accepted =
                    (words)((1 - u) * lanes_min(root, lanes_all(1)) > 0.75 * d * (w * w) * (w * w));
                if (lanes_any(~accepted))
                    accepted |=
                        (words)(root > 0) &
                        (words)(lanes_log(u) < 0.5 * z[row] * z[row] + d * (1 - v + lanes_log(v)));
                if (shape < 1)
                    value *= lanes_exp(lanes_log(unit_from(next_bits(&state) ^ generator->mirror)) /
                                       shape);
                rejected |= ~accepted;
                lanes_store(values + i + row * LANES,
                            LANES_CHOOSE(accepted, value, lanes_all(NAN)));
            }
        }
        store_part(generator, part, state);
    }
    return lanes_any(rejected);
}

static void take_log(double *values, size_t count) {
    for (size_t i = 0; i < count; i += WIDTH)
        lanes_store(values + i, lanes_log(lanes_load(values + i)));
}

static void take_exp(double *values, size_t count, double factor, double slope) {
    for (size_t i = 0; i < count; i += WIDTH)
        lanes_store(values + i, factor * lanes_exp(slope * lanes_load(values + i)));
}

const struct samplers SAMPLERS = {sample_uniform, sample_exponential, sample_normal,
                                  sample_gamma,   take_log,           take_exp};
