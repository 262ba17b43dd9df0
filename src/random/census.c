#include "random/census.h"

#include <math.h>

#define RARE_CHANCE 0.01

void census_note(struct census *census, const struct stream *stream, uint64_t key) {
    for (size_t i = 0; i < census->count; i++) {
        const struct random_input *input = &census->inputs->draws.items[census->counted[i]];
        if (input->key == key || input->law == stream->law)
            *ARRAY_PUSH(census->arena, &census->streams) =
                (struct counted_stream){stream, stream->identity[0], i};
    }
}

void census_take(const struct census *census, double *draws) {
    for (size_t i = 0; i < census->count; i++)
        draws[i] = 0;
    for (size_t i = 0; i < census->streams.count; i++) {
        const struct counted_stream *counted = &census->streams.items[i];
        const struct stream *stream = counted->stream;
        if (stream->identity[0] != counted->identity)
            continue;
        double drawn = (double)stream->produced - (double)(stream->end - stream->next);
        bool counts_hits =
            census->inputs->draws.items[census->counted[counted->position]].has_varying_chance;
        draws[counted->position] += !counts_hits                              ? drawn
                                    : stream->rare_hits > RARE_CHANCE * drawn ? INFINITY
                                                                              : stream->rare_hits;
    }
}
