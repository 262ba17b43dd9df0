#include "random/census.h"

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
        if (stream->identity[0] == counted->identity)
            draws[counted->position] +=
                (double)stream->produced - (double)(stream->end - stream->next);
    }
}
