/* Counts how often a replication draws some of its model's inputs, whatever its engine. */
#ifndef RANDOM_CENSUS_H
#define RANDOM_CENSUS_H

#include "random/inputs.h"
#include "random/stream.h"

struct counted_stream {
    const struct stream *stream;
    uint64_t identity; /* which changes if the stream is started again for another call */
    size_t position;
};

struct census {
    const struct inputs *inputs;
    const size_t *counted; /* indexes of their draws */
    size_t count;
    struct arena *arena;
    ARRAY(struct counted_stream) streams;
};

void census_note(struct census *, const struct stream *, uint64_t key);

/* The draws so far of each counted input. For a chance that varies they are its rare hits, or
 * infinity if those are not rare. */
void census_take(const struct census *, double *draws);

#endif
