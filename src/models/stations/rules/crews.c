/* Servers that stations share: which station a server turns to, and which server a customer gets.
 */
#include "models/stations/rules/line.h"

void crews_request(struct network_run *run, struct crew_state *crew) {
    if (crew->is_requested || !crew->idle || !crew->ready)
        return;
    crew->is_requested = true;
    run_schedule_beginning(run, EVENT_BEGIN_BY_CREW, crew);
}

void crews_tell_watchers(struct network_run *run, const struct crew_state *crew) {
    for (size_t i = 0; i < crew->watchers.count; i++)
        visits_note_change(run, crew->watchers.items[i]);
}

static double claim_of(const struct station_state *station, const struct customer *first,
                       const struct membership *membership) {
    switch (membership->crew->pool->next) {
    case NEXT_PRIORITY:
        return first->priority < 1e308 ? first->priority : 1e308;
    case NEXT_LONGEST_QUEUE:
        return -(double)station->waiting;
    case NEXT_IN_ORDER:
        return (double)membership->position;
    default:
        return 0;
    }
}

void crews_note_line(struct network_run *run, struct station_state *station, bool is_ready) {
    int64_t change = is_ready - station->is_ready;
    if (!is_ready && !change)
        return;
    const struct customer *first = is_ready ? line_first(station) : NULL;
    station->is_ready = is_ready;
    for (size_t i = 0; i < station->crews.count; i++) {
        const struct membership *membership = &station->crews.items[i];
        struct crew_state *crew = membership->crew;
        ranking_set(&crew->station_order, membership->position,
                    first ? claim_of(station, first, membership) : INFINITY,
                    first ? first->arrival : 0);
        crew->ready += change;
        if (crew->watchers.count && change && crew->idle)
            crews_tell_watchers(run, crew);
        crews_request(run, crew);
    }
}

void crews_note_idle(struct network_run *run, struct team_state *team, int64_t change) {
    struct crew_state *crew = team->crew;
    const struct rank *best = ranking_best(&team->idle_order);
    crew->idle += change;
    ranking_set(&crew->team_order, team->position, best ? team->rank : INFINITY,
                best ? best->first : 0);
    crews_request(run, crew);
    crews_tell_watchers(run, crew);
}

struct server *crews_choose(const struct station_state *station) {
    const struct rank *best = NULL;
    const struct team_state *chosen = NULL;
    for (size_t i = 0; i < station->crews.count; i++) {
        const struct crew_state *crew = station->crews.items[i].crew;
        const struct rank *rank = ranking_best(&crew->team_order);
        const struct team_state *team = rank ? crew->teams.items[rank->index] : NULL;
        if (rank &&
            (!best || rank_beats(rank, best) || (!rank_beats(best, rank) && team < chosen))) {
            best = rank;
            chosen = team;
        }
    }
    return chosen ? chosen->servers[ranking_first(&chosen->idle_order)] : NULL;
}

/* A shared server is a place only if no other station is about to take it. */
bool crews_leave_no_place(const struct station_state *station) {
    double idle = 0;
    for (size_t i = 0; i < station->crews.count; i++) {
        const struct crew_state *crew = station->crews.items[i].crew;
        idle += crew->unlimited                    ? INFINITY
                : crew->ready == station->is_ready ? (double)crew->idle
                                                   : 0;
    }
    return (double)station->waiting >= station_places(station->station, idle);
}

bool crews_include(const struct station_state *station, const struct server *server) {
    for (size_t i = 0; server && server->team && i < station->crews.count; i++)
        if (station->crews.items[i].crew == server->team->crew)
            return true;
    return false;
}
