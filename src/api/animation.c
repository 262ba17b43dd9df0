#include "api/animation.h"

#include <math.h>
#include <stdlib.h>

#include "output/picture/player.h"

enum {
    USUAL_PAGE_BYTES = 4000000
};

const char *animation_write(const struct replay *replay, uint64_t replication, uint64_t events,
                            double from, struct sink *sink, const atomic_bool *cancelled,
                            struct arena *arena) {
    struct film_request request = {.scenario = replay->scenario,
                                   .limits = replay->limits,
                                   .replication = replication,
                                   .from = from,
                                   .events = events,
                                   .most_bytes = USUAL_PAGE_BYTES,
                                   .cancelled = cancelled};
    return player_write(replay->experiment, request, sink, arena);
}

double animation_read_start(const char *text, struct failure *failure) {
    char *end = NULL;
    double from = strtod(text, &end);
    if (end == text || *end || !(from >= 0) || isinf(from))
        failure_raise(
            failure, STATUS_INPUT,
            "--from cannot be \"%s\"; give the simulated time at which to start, a number "
            "from 0",
            text);
    return from + 0.0;
}
