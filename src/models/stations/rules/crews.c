/* Pools of several teams, and a pool's servers as places. */
#include "models/stations/rules/rules.h"

void crews_rank_team(const struct team_state *team) {
    ranking_set(&team->crew->team_order, team->position, team->idle ? team->rank : INFINITY,
                team->idle && team->instant_step ? team_first_idle(team)->idle_since : 0);
}

struct server *crews_choose_among_teams(const struct station_state *station) {
    const struct rank *best = NULL;
    const struct team_state *chosen = NULL;
    for (size_t i = 0; i < station->crews.count; i++) {
        const struct crew_state *crew = station->crews.items[i].crew;
        const struct rank *rank = ranking_best(&crew->team_order);
        const struct team_state *team = crew->teams.items[rank->index];
        if (crew->idle &&
            (!best || rank_beats(rank, best) || (!rank_beats(best, rank) && team < chosen))) {
            best = rank;
            chosen = team;
        }
    }
    return chosen ? team_first_idle(chosen) : NULL;
}

/* A shared server is a place only if no other station is about to take it. */
double crews_idle_for(const struct station_state *station) {
    double idle = 0;
    for (size_t i = 0; i < station->crews.count; i++) {
        const struct crew_state *crew = station->crews.items[i].crew;
        idle += crew->unlimited                    ? INFINITY
                : crew->ready == station->is_ready ? (double)crew->idle
                                                   : 0;
    }
    return idle;
}

bool crews_include(const struct station_state *station, const struct server *server) {
    for (size_t i = 0; server && server->team && i < station->crews.count; i++)
        if (station->crews.items[i].crew == server->team->crew)
            return true;
    return false;
}
