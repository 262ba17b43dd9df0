/* A replication as a page that plays it. */
#ifndef API_ANIMATION_H
#define API_ANIMATION_H

#include "api/replay.h"

/* Shows so many events from the time `from`; 0 is for as many as keep the page under 5 MB. Where
 * the model fails, the page ends there and says so, and the message is returned; otherwise NULL. */
const char *animation_write(const struct replay *replay, uint64_t replication, uint64_t events,
                            double from, struct sink *sink, const atomic_bool *cancelled,
                            struct arena *arena);

/* The value of the option `from`. */
double animation_read_start(const char *text, struct failure *failure);

#endif
