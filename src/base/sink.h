/* Somewhere to write bytes in pieces: a file, a pipe or memory. */
#ifndef BASE_SINK_H
#define BASE_SINK_H

#include <stddef.h>

#include "base/failure.h"

struct sink {
    /* Takes all the bytes, or raises STATUS_SYSTEM on `failure`. */
    void (*write)(struct sink *sink, const char *bytes, size_t length, struct failure *failure);
};

#endif
