/* Servers that are told apart: who is on duty, and who is idle. */
#include "models/stations/rules/flow.h"

static void widen_order(struct team_state *team, size_t size, struct arena *arena) {
    struct tournament narrow = team->idle_order;
    tournament_init(&team->idle_order, size, arena);
    for (size_t i = 0; i < (size_t)team->size; i++)
        tournament_set(&team->idle_order, i, tournament_get(&narrow, i));
}

void servers_add(struct network_run *run, struct team_state *team, int64_t count) {
    struct arena *arena = run->setup.arena;
    size_t first = (size_t)team->size, size = first + (size_t)count;
    struct server *servers = ARENA_NEW(arena, struct server, (size_t)count);
    widen_order(team, size, arena);
    team->servers =
        arena_resize(arena, (void *)team->servers, first, size, sizeof(struct server *));
    team->size += count;
    for (size_t i = first; i < size; i++) {
        struct server *server = team->servers[i] = &servers[i - first];
        server->team = team;
        server->index = i;
        server->safe_until = team_puts_back(team->team) ? -1 : INFINITY;
        if (team->wanted == UNLIMITED)
            servers_set_duty(run, server, true);
    }
}

void servers_refresh(struct network_run *run, struct server *server) {
    struct station_state *owner = server->team->owner;
    bool is_idle = server->is_on_duty && !server->is_down && !server->holders;
    if (is_idle == server->is_idle)
        return;
    set_idle(run, server, is_idle);
    if (owner && USES(owner, FEATURE_SHARING))
        sharing_reschedule(run, owner);
}

void servers_note_duty(struct network_run *run, struct team_state *team) {
    struct station_state *owner = team->owner;
    time_average_set(&team->overtime, run->simulation.now,
                     team->on_duty > team->wanted ? (double)(team->on_duty - team->wanted) : 0);
    if (!owner) {
        for (size_t i = 0; team->crew->blocked && i < team->crew->watchers.count; i++)
            team->crew->watchers.items[i]->lost_overtime = true;
        crews_tell_watchers(run, team->crew);
        return;
    }
    owner->places = count_from(station_places(owner->station, team_on_duty(team)));
    note_change(run, owner);
}

void servers_set_duty(struct network_run *run, struct server *server, bool is_on_duty) {
    struct team_state *team = server->team;
    int64_t change = is_on_duty ? 1 : -1;
    double now = run->simulation.now;
    server->is_on_duty = is_on_duty;
    team->on_duty += change;
    if (team->crew)
        team->crew->on_duty += change;
    team->stayers -= server->stayed_in && server->stayed_in == team->falls;
    server->stayed_in = 0;
    time_average_add(&server->duty, now, (double)change);
    time_average_add(&team->duty, now, (double)change);
    if (server->is_down)
        time_average_add(&team->down, now, (double)change);
    servers_refresh(run, server);
}

void servers_release(struct network_run *run, struct server *server) {
    struct team_state *team = server->team;
    server->station->blocked_servers -= server->is_blocked;
    if (team && team->crew)
        team->crew->blocked -= server->is_blocked;
    server->is_blocked = false;
    if (server->is_kept) {
        server->holders = 1;
    } else if (!team) {
        server->station->free++;
        server->next_unused = run->unused_servers;
        run->unused_servers = server;
    } else if (team->on_duty > team->wanted) {
        servers_set_duty(run, server, false);
        servers_note_duty(run, team);
    } else {
        servers_refresh(run, server);
    }
}
