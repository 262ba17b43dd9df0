/* Laws that take their values from a list. law_make() sets `values`, `count` and `cumulative`. */
#include <math.h>

#include "random/family.h"

static void describe_list(struct law *law) {
    law->least = law->greatest = law->values[0];
    for (size_t i = 0; i < law->count; i++) {
        double value = law->values[i];
        double share = law->cumulative ? law->cumulative[i] - (i ? law->cumulative[i - 1] : 0)
                                       : 1 / (double)law->count;
        law->mean += share * value;
        law->second_moment += share * value * value;
        law->least = value < law->least ? value : law->least;
        law->greatest = value > law->greatest ? value : law->greatest;
    }
}

static double convert_discrete(const struct law *law, double u, struct stream *stream) {
    (void)stream;
    size_t first = 0;
    for (size_t length = law->count; length > 1; length -= length / 2)
        first += law->cumulative[first + length / 2 - 1] <= u ? length / 2 : 0;
    return law->values[first];
}

const struct distribution family_discrete = {"discrete",
                                             "discrete([values], [weights])",
                                             {{"values", "weights"}},
                                             2,
                                             2,
                                             2,
                                             BASIS_UNIFORM,
                                             NULL,
                                             describe_list,
                                             convert_discrete,
                                             NULL};

static void fill_trace(const struct law *law, struct stream *stream, double *values, size_t count) {
    for (size_t i = 0; i < count; i++)
        values[i] = stream->produced + i < law->count ? law->values[stream->produced + i] : NAN;
}

const struct distribution family_trace = {"trace",
                                          "trace([values]) or trace('file', column=...)",
                                          {{"values", "gaps"}},
                                          1,
                                          1,
                                          1,
                                          BASIS_UNIFORM,
                                          NULL,
                                          describe_list,
                                          NULL,
                                          fill_trace};

static void fill_cycle(const struct law *law, struct stream *stream, double *values, size_t count) {
    size_t next = stream->produced % law->count;
    for (size_t i = 0; i < count; i++) {
        values[i] = law->values[next];
        next = next + 1 < law->count ? next + 1 : 0;
    }
}

const struct distribution family_cycle = {"cycle",
                                          "cycle([values]) or cycle('file', column=...)",
                                          {{"values", "gaps"}},
                                          1,
                                          1,
                                          1,
                                          BASIS_UNIFORM,
                                          NULL,
                                          describe_list,
                                          NULL,
                                          fill_cycle};

static void fill_empirical(const struct law *law, struct stream *stream, double *values,
                           size_t count) {
    const double *listed = law->values;
    stream->samplers->uniform(&stream->generator, values, count, 0, (double)law->count);
    for (size_t i = 0; i < count; i++)
        values[i] = listed[(int64_t)values[i]];
}

const struct distribution family_empirical = {
    "empirical",
    "empirical([values]) or empirical('file', column=...)",
    {{"values", "gaps"}},
    1,
    1,
    1,
    BASIS_UNIFORM,
    NULL,
    describe_list,
    NULL,
    fill_empirical};
