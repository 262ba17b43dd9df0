/* A set of stations is deadlocked when each is full, all the servers that could make room in it
 * are held by blocked customers, and all those wait for stations of the set. */
#include "models/stations/state.h"

enum {
    MOST_NAMED = 12
};

static bool is_jammed(const struct station_state *station) {
    const struct ledger *ledger = &station->ledger;
    const struct station *bound = station->station;
    if (!visits_is_full(station) ||
        (ledger->waiting.value > 0 && (bound->has_patience || bound->may_jockey)))
        return false;
    if (station->description->discipline == DISCIPLINE_PROCESSOR_SHARING)
        return ledger->blocked.value >= station->places;
    for (size_t i = 0; i < station->crews.count; i++)
        if (station->crews.items[i].crew->blocked < station->crews.items[i].crew->size)
            return false;
    return station->crews.count || (double)station->blocked_servers >= bound->team.servers;
}

/* Adds the stations that `holder`'s blocked customers wait for; false if one may yet make room. */
static bool follow(struct network_run *run, const struct station_state *holder) {
    for (const struct customer *customer = holder->held; customer; customer = customer->next_held) {
        struct station_state *target = customer->blocked_by;
        if (target->searched_in == run->searches)
            continue;
        if (!is_jammed(target))
            return false;
        target->searched_in = run->searches;
        *ARRAY_PUSH(run->setup.arena, &run->jammed) = target;
    }
    return true;
}

static bool follow_servers(struct network_run *run, const struct station_state *station) {
    for (size_t i = 0; i < station->crews.count; i++) {
        const struct crew *crew = station->crews.items[i].crew->crew;
        for (size_t j = 0; j < crew->station_count; j++)
            if (!follow(run, &run->stations[crew->stations[j]]))
                return false;
    }
    return follow(run, station);
}

void deadlock_check(struct network_run *run, struct station_state *station) {
    if (!station->station->may_deadlock)
        return;
    run->searches++;
    run->jammed.count = 0;
    if (!is_jammed(station->held->blocked_by))
        return;
    station->held->blocked_by->searched_in = run->searches;
    *ARRAY_PUSH(run->setup.arena, &run->jammed) = station->held->blocked_by;
    for (size_t next = 0; next < run->jammed.count; next++)
        if (!follow_servers(run, run->jammed.items[next]))
            return;
    struct text names = {.arena = run->setup.arena};
    if (station->searched_in != run->searches)
        *ARRAY_PUSH(run->setup.arena, &run->jammed) = station;
    for (size_t i = 0; i < run->jammed.count && i < MOST_NAMED; i++)
        text_add_format(&names, "%s\"%s\"", i ? ", " : "", run->jammed.items[i]->description->name);
    failure_raise(run->setup.arena->failure, STATUS_MODEL,
                  "deadlock among the stations %s%s: their servers are all held by customers who "
                  "wait for room in another; enlarge a \"waiting_room\", or let one drop",
                  names.bytes, run->jammed.count > MOST_NAMED ? " and more" : "");
}
