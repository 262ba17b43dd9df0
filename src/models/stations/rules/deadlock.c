/* A set of stations is deadlocked when all the servers that could make room in each are held by
 * blocked customers, all those wait for full stations of the set, and nobody in their lines can
 * give up or move out of the set. */
#include "models/stations/rules/flow.h"

enum {
    MOST_NAMED = 12
};

static bool is_stuck(const struct station_state *station) {
    if (station->impatient)
        return false;
    if (USES(station, FEATURE_SHARING))
        return (double)station->held_count >=
               station_places(station->station, station->station->team.servers);
    for (size_t i = 0; i < station->crews.count; i++)
        if (station->crews.items[i].crew->blocked < station->crews.items[i].crew->size)
            return false;
    return station->crews.count ||
           (double)station->blocked_servers >= station->station->team.servers;
}

/* If it is stuck, as far as can be seen from the station alone, it joins the set. */
static bool may_shorten(struct network_run *run, struct station_state *station) {
    if (station->searched_in == run->searches)
        return false;
    if (!is_stuck(station))
        return true;
    station->searched_in = run->searches;
    *ARRAY_PUSH(run->setup.arena, &run->jammed) = station;
    return false;
}

static bool has_place(struct network_run *run, struct station_state *station) {
    (void)run;
    return !is_full(station);
}

/* One whose own server can go along needs only to wait for its repair or its next shift. */
static bool may_move_on(struct network_run *run, const struct customer *customer) {
    struct station_state *target = customer->blocked_by;
    return !is_full(target) || may_shorten(run, target) ||
           (crews_include(target, customer->server) && customer->server->holders == 1);
}

static bool may_send_on(struct network_run *run, const struct station_state *holder) {
    for (const struct ring *link = holder->held.next; link != &holder->held; link = link->next)
        if (may_move_on(run, customer_held_by(link)))
            return true;
    return false;
}

static bool may_come_free(struct network_run *run, const struct station_state *station) {
    for (size_t i = 0; i < station->crews.count; i++) {
        const struct crew_state *crew = station->crews.items[i].crew;
        for (size_t j = 0; j < crew->crew->station_count; j++)
            if (may_send_on(run, crew->stations[j]))
                return true;
    }
    return may_send_on(run, station) || choice_has_way_out(run, station, has_place, may_shorten);
}

void deadlock_check(struct network_run *run, struct station_state *station) {
    run->searches++;
    run->jammed.count = 0;
    if (may_move_on(run, customer_held_by(station->held.next)))
        return;
    for (size_t next = 0; next < run->jammed.count; next++)
        if (may_come_free(run, run->jammed.items[next]))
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
