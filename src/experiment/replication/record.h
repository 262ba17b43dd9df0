/* What a replication hands back: one flat run of bytes with no pointers and no stray padding,
 * which threads return, the journal stores and MPI sends. Records may be laid end to end.
 *
 * After the struct come the accounts, and then for each batch its totals and, for each histogram,
 * a count and that many buckets. Notes may follow: a count, that many numbers of draws, and
 * a text. A failed replication has only its message after the struct. */
#ifndef EXPERIMENT_REPLICATION_RECORD_H
#define EXPERIMENT_REPLICATION_RECORD_H

#include <stdint.h>

#include "experiment/replication/totals.h"

/* Journals keep records, so any change to their layout or meaning needs a new version. */
enum {
    RECORD_VERSION = 1
};

enum stop {
    STOP_BATCHES,
    STOP_HORIZON,
    STOP_UNTIL,
    STOP_EMPTY,
    STOP_MAX_EVENTS,
    STOP_AUTOMATIC,
    STOP_COUNT
};

struct record {
    uint64_t size; /* in bytes with all that follows the struct; a multiple of 8 */
    uint64_t index;
    uint64_t events;
    double end_time;
    double batch_length;
    uint32_t status; /* an enum status */
    uint32_t stopped_by;
    uint32_t batch_count, total_count, account_count, histogram_count;
};

/* Fills in the size, and lays the record out in `bytes`. One of `stretches` and `message` is NULL.
 */
const struct record *record_write(struct text *bytes, struct record header, const double *accounts,
                                  const struct totals *stretches, const char *message);

struct record_notes {
    const double *draws;  /* of each of the measures' `counted` inputs */
    size_t draw_count;    /* 0 in the first release's records */
    const char *stranded; /* why those inside could never leave; NULL if they could */
};

/* To the record that was last written in `bytes`. Empty ones add nothing. */
const struct record *record_add_notes(struct text *bytes, struct record_notes notes);
struct record_notes record_notes(const struct record *record);

/* NULL where there are none. */
const double *record_accounts(const struct record *record);

/* Views of its batches, which last as long as the record. */
struct totals *record_batches(const struct record *record, struct arena *arena);

/* A failed record's message, which names the replication, the time and the event. */
const char *record_message(const struct record *record);

/* Whether `size` bytes from outside, aligned to 8, are exactly one record that is safe to read. */
bool record_is_sound(const void *bytes, size_t size);

#endif
