/* One replication, recorded event by event for the player. The film is JSON that is safe within a
 * <script> element:
 *
 *     frames     [time, event, node, note, passages, change, change, ...] for each event, after one
 *                for the state in which the film starts. `event` indexes `events`, `node` is -1 for
 *                none, and `passages` holds four numbers for each: node, edge, second edge, class.
 *     places     the node of each place. Place i has the channels 3i ("waiting busy blocked down
 *                on_duty"), 3i + 1 (its line) and 3i + 2 (its seats), in the letters of scene.h.
 *     variables  the trace's state, whose channels follow: a number, or "count sum first second
 * ..."
 *
 * The last two channels are the number of pending events, and "time event arguments;" for each of
 * the first few. See channel.h for changes. */
#ifndef OUTPUT_PICTURE_FILM_H
#define OUTPUT_PICTURE_FILM_H

#include "experiment/replication/replication.h"
#include "output/picture/picture.h"

struct film_request {
    const struct scenario *scenario; /* bound as `traced` */
    struct run_limits limits;
    uint64_t replication;
    double from;
    uint64_t events; /* 0 for as many as fit `most_bytes` and are quick to record */
    size_t most_bytes;
    const atomic_bool *cancelled;
};

struct film {
    struct text json;
    uint64_t events;
    double end;
    bool is_cut;         /* the replication goes on */
    const char *failure; /* the model's, with which it ends; or NULL */
};

/* Raises STATUS_INPUT if the replication ends before `from`. */
struct film film_record(const struct film_request *, const struct picture *, struct arena *);

#endif
