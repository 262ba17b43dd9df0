/* Links pools, crews, teams and stations at time 0. */
#include "models/stations/run/state.h"

static void link_team(struct network_run *run, struct pool_state *pool, struct team_state *team) {
    struct arena *arena = run->setup.arena;
    size_t count = (size_t)team->team->servers;
    team->crew = &pool->crews[team->team->crew];
    team->position = team->crew->teams.count;
    *ARRAY_PUSH(arena, &team->crew->teams) = team;
    team->crew->size += count;
    team->pool_ledger = &pool->ledger;
    team->servers = ARENA_NEW(arena, struct server, count);
    struct duty_ledger *ledgers = ARENA_NEW(arena, struct duty_ledger, count);
    for (size_t i = 0; i < count; i++)
        team->servers[i] = (struct server){.team = team, .ledger = &ledgers[i]};
    ranking_init(&team->idle_order, count, arena);
    if (team->team->roster.count) {
        ranking_init(&team->leaving_order, count, arena);
        ranking_init(&team->coming_order, count, arena);
    }
    if (!team->pool->description) {
        team->owner = &run->stations[team->pool->crews->stations[0]];
        team->owner->team = team;
    }
}

static void link_crew(struct network_run *run, struct crew_state *crew) {
    struct arena *arena = run->setup.arena;
    bool has_roster = false;
    for (size_t t = 0; t < crew->teams.count; t++)
        has_roster = has_roster || crew->teams.items[t]->team->roster.count;
    ranking_init(&crew->team_order, crew->teams.count, arena);
    ranking_init(&crew->station_order, crew->crew->station_count, arena);
    for (size_t i = 0; i < crew->crew->station_count; i++) {
        struct station_state *station = &run->stations[crew->crew->stations[i]];
        if (station->description->discipline != DISCIPLINE_PROCESSOR_SHARING)
            *ARRAY_PUSH(arena, &station->crews) = (struct membership){crew, i};
        if (station->description->blocks ||
            (station->lanes.count && (has_roster || isfinite(station->station->waiting_room))))
            *ARRAY_PUSH(arena, &crew->watchers) = station;
    }
}

void setup_pools(struct network_run *run) {
    const struct network *network = run->network;
    struct arena *arena = run->setup.arena;
    run->pools = ARENA_NEW(arena, struct pool_state, network->pool_count);
    for (size_t p = 0; p < network->pool_count; p++) {
        const struct pool *pool = &network->pools[p];
        struct pool_state *state = &run->pools[p];
        state->teams = ARENA_NEW(arena, struct team_state, pool->team_count);
        state->crews = ARENA_NEW(arena, struct crew_state, pool->crew_count);
        for (size_t t = 0; t < pool->team_count; t++) {
            state->teams[t] = (struct team_state){.team = &pool->teams[t], .pool = pool};
            link_team(run, state, &state->teams[t]);
        }
        for (size_t c = 0; c < pool->crew_count; c++) {
            state->crews[c].crew = &pool->crews[c];
            state->crews[c].pool = pool;
            link_crew(run, &state->crews[c]);
        }
    }
    for (size_t p = 0; p < network->pool_count; p++)
        for (size_t t = 0; t < network->pools[p].team_count; t++)
            servers_open(run, &run->pools[p].teams[t]);
}
