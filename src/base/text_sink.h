/* A sink that collects its bytes in memory. */
#ifndef BASE_TEXT_SINK_H
#define BASE_TEXT_SINK_H

#include "base/sink.h"
#include "base/text.h"

struct text_sink {
    struct sink sink;
    struct text text;
};

static inline void text_sink_write(struct sink *sink, const char *bytes, size_t length,
                                   struct failure *failure) {
    (void)failure;
    text_add_bytes(&((struct text_sink *)sink)->text, bytes, length);
}

/* It raises on the arena's failure, which must be the one that its writer is given. */
static inline struct text_sink text_sink_in(struct arena *arena) {
    return (struct text_sink){.sink = {text_sink_write}, .text = {.arena = arena}};
}

#endif
