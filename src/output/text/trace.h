/* Writes a replication event by event: the clock, the event, and the state and event list after it.
 * Each event reaches the sink before see() returns, which is always with true. */
#ifndef OUTPUT_TEXT_TRACE_H
#define OUTPUT_TEXT_TRACE_H

#include "experiment/replication/replication.h"

enum trace_format {
    TRACE_TABLE,
    TRACE_JSONL
};

/* The tracer lives in `arena`, and raises on its failure. Its memory does not grow with the run. */
struct tracer *trace_create(enum trace_format format, struct sink *sink, struct arena *arena);

#endif
