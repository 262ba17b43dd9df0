/* What a replication hands back: one flat run of bytes with no pointers and no stray padding,
 * which threads return, the journal stores and MPI sends. Records may be laid end to end. */
#ifndef EXPERIMENT_RECORD_H
#define EXPERIMENT_RECORD_H

#include <stdint.h>

#include "base/arena.h"

/* Journals keep records, so any change to their layout or meaning needs a new version. */
enum {
    RECORD_VERSION = 1
};

struct record {
    uint64_t size; /* in bytes with all that follows the struct; a multiple of 8 */
    uint64_t index;
    uint64_t events;
    double end_time;
    double batch_length;
    uint32_t status; /* an enum status; a failed replication holds a message and no totals */
    uint32_t stopped_by;
    uint32_t batch_count, total_count, account_count, histogram_count;
};

/* Whether `size` bytes from outside, aligned to 8, are exactly one record that is safe to read. */
bool record_is_sound(const void *bytes, size_t size);

#endif
