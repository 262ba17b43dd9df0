/* Replications run again one at a time, to be looked at. Everything raises on the arena's failure,
 * and lasts as long as the arena. */
#ifndef API_REPLAY_H
#define API_REPLAY_H

#include "api/handles.h"

struct replay {
    const struct experiment *experiment;
    const struct scenario *scenario;
    struct run_limits limits;
};

/* `name` is a scenario's name or number, or NULL for the first. The limits are not yet set. */
struct replay replay_choose(const struct experiment *experiment, const char *name,
                            struct arena *arena);

/* Where a run chooses its own warm-up or length, only running it tells where a replication ends.
 * That run shows its progress and is cancelled through the handle. */
void replay_find_limits(struct replay *replay, desexp_experiment *handle, struct arena *arena);

/* Shows the tracer at most so many events of one replication. The record may be of a failure. */
const struct record *replay_trace(const struct replay *replay, uint64_t replication,
                                  uint64_t most_events, struct tracer *tracer,
                                  const atomic_bool *cancelled, struct arena *arena);

/* Refuses a model that has no visits. */
void replay_check_visits(const struct experiment *experiment, struct failure *failure);

/* CSV, with a row for each visit in each of the result's replications. */
void replay_visits(const struct result *result, struct sink *sink, const atomic_bool *cancelled,
                   struct arena *arena);

#endif
