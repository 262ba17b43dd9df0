/* Servers that are told apart: who is idle, who is chosen, shifts, and failures. */
#include "models/stations/run/state.h"

#define COUNT_DUTY(run, server, field, change)                                                     \
    do {                                                                                           \
        time_average_add(&(server)->ledger->field, (run)->simulation.now, change);                 \
        time_average_add(&(server)->team->ledger.field, (run)->simulation.now, change);            \
        time_average_add(&(server)->team->pool_ledger->field, (run)->simulation.now, change);      \
    } while (0)

void servers_count_serving(struct network_run *run, const struct server *server, double change) {
    COUNT_DUTY(run, server, serving, change);
}

void servers_request(struct network_run *run, struct crew_state *crew) {
    if (crew->is_requested || !crew->idle || !crew->ready)
        return;
    crew->is_requested = true;
    event_list_add_immediate(&run->events, run->simulation.now,
                             event_payload(crew, EVENT_BEGIN_BY_CREW));
}

static void tell_watchers(struct network_run *run, const struct crew_state *crew) {
    for (size_t i = 0; i < crew->watchers.count; i++)
        visits_note_change(run, crew->watchers.items[i]);
}

void servers_note_line(struct network_run *run, struct station_state *station, bool is_ready) {
    const struct customer *first = line_first(station);
    bool has_changed = is_ready != station->is_ready;
    station->is_ready = is_ready;
    for (size_t i = 0; i < station->crews.count; i++) {
        struct crew_state *crew = station->crews.items[i].crew;
        size_t position = station->crews.items[i].position;
        const struct pool_description *pool = crew->pool->description;
        double keys[] = {[NEXT_LONGEST_WAIT] = 0,
                         [NEXT_PRIORITY] = is_ready ? fmin(first->priority, 1e308) : 0,
                         [NEXT_LONGEST_QUEUE] = -station->ledger.waiting.value,
                         [NEXT_IN_ORDER] = (double)position};
        ranking_set(&crew->station_order, position,
                    is_ready ? keys[pool ? pool->next : 0] : INFINITY,
                    is_ready ? first->arrival : 0);
        if (has_changed)
            crew->ready = is_ready ? crew->ready + 1 : crew->ready - 1;
        if (has_changed && crew->idle)
            tell_watchers(run, crew);
        servers_request(run, crew);
    }
}

struct server *servers_choose(const struct station_state *station) {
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
    return chosen ? &chosen->servers[ranking_best(&chosen->idle_order)->index] : NULL;
}

double servers_on_duty(const struct station_state *station) {
    if (station->station->pool == NO_INDEX)
        return station->station->team.servers;
    size_t count = station->crews.count ? 0 : station->team->on_duty;
    for (size_t i = 0; i < station->crews.count; i++)
        count += station->crews.items[i].crew->on_duty;
    return (double)count;
}

static void set_idle(struct network_run *run, struct server *server, bool is_idle) {
    struct team_state *team = server->team;
    struct crew_state *crew = team->crew;
    enum pool_choice choose =
        team->pool->description ? team->pool->description->choose : CHOOSE_LONGEST_IDLE;
    server->is_idle = is_idle;
    team->idle = is_idle ? team->idle + 1 : team->idle - 1;
    crew->idle = is_idle ? crew->idle + 1 : crew->idle - 1;
    double keys[] = {[CHOOSE_LONGEST_IDLE] = 0,
                     [CHOOSE_FASTEST] = -team->team->speed,
                     [CHOOSE_IN_ORDER] = (double)(team->team - team->pool->teams)};
    ranking_set(&team->idle_order, (size_t)(server - team->servers),
                is_idle ? keys[choose] : INFINITY,
                is_idle && choose != CHOOSE_IN_ORDER ? run->simulation.now : 0);
    const struct rank *best = ranking_best(&team->idle_order);
    ranking_set(&crew->team_order, team->position, best ? best->first : INFINITY,
                best ? best->second : 0);
    if (team->owner && team->owner->description->discipline == DISCIPLINE_PROCESSOR_SHARING)
        sharing_reschedule(run, team->owner);
    servers_request(run, crew);
    tell_watchers(run, crew);
}

/* At the end of a shift those without a job go first, then those whose jobs began last. */
void servers_refresh(struct network_run *run, struct server *server) {
    struct team_state *team = server->team;
    bool is_idle = server->is_on_duty && !server->is_down && !server->holders;
    if (is_idle != server->is_idle)
        set_idle(run, server, is_idle);
    if (!team->team->roster.count)
        return;
    size_t index = (size_t)(server - team->servers);
    double order = !server->holders ? !server->is_down : server->job ? 2 : 3;
    ranking_set(&team->leaving_order, index, server->is_on_duty ? order : INFINITY,
                server->holders ? -server->began : -(double)index);
    ranking_set(&team->coming_order, index, server->is_on_duty ? INFINITY : server->is_down, 0);
}

static void count_overtime(struct network_run *run, struct team_state *team) {
    double overtime = team->on_duty > team->wanted ? (double)(team->on_duty - team->wanted) : 0;
    double change = overtime - team->ledger.overtime.value;
    time_average_add(&team->ledger.overtime, run->simulation.now, change);
    time_average_add(&team->pool_ledger->overtime, run->simulation.now, change);
}

static void set_duty(struct network_run *run, struct server *server, bool is_on_duty) {
    struct team_state *team = server->team;
    double change = is_on_duty ? 1 : -1;
    server->is_on_duty = is_on_duty;
    team->on_duty = is_on_duty ? team->on_duty + 1 : team->on_duty - 1;
    team->crew->on_duty = is_on_duty ? team->crew->on_duty + 1 : team->crew->on_duty - 1;
    COUNT_DUTY(run, server, duty, change);
    if (server->is_down)
        COUNT_DUTY(run, server, down, change);
    count_overtime(run, team);
    servers_refresh(run, server);
    tell_watchers(run, team->crew);
}

void servers_release(struct network_run *run, struct server *server) {
    struct team_state *team = server->team;
    server->station->blocked_servers -= server->is_blocked;
    if (team)
        team->crew->blocked -= server->is_blocked;
    server->is_blocked = false;
    if (!team) {
        server->station->free++;
        server->next_unused = run->unused_servers;
        run->unused_servers = server;
    } else if (team->on_duty > team->wanted) {
        set_duty(run, server, false);
    } else {
        servers_refresh(run, server);
    }
}

static void send_home_busy(struct network_run *run, struct server *server) {
    struct customer *job = server->job;
    struct station_state *station = job->station;
    if (!server->is_down)
        service_stop_job(run, server, server->team->team->description->shift_end);
    if (station->ledger.waiting.value >= station->station->waiting_room) {
        server->job = NULL;
        visits_end(run, job, ACCOUNT_LOST);
        customers_leave(run, job, ACCOUNT_LOST);
        return;
    }
    service_put_back(run, server);
    servers_release(run, server);
    service_request(run, station);
}

void servers_change_shift(struct network_run *run, struct team_state *team) {
    const struct steps *roster = &team->team->roster;
    bool interrupts = team->team->description->shift_end != INTERRUPT_NEVER;
    run->subject_station = team->owner;
    team->wanted = (size_t)roster->values[team->cursor.index];
    while (team->on_duty < team->wanted)
        set_duty(run, &team->servers[ranking_best(&team->coming_order)->index], true);
    /* Those whose jobs end at this very instant will leave then. */
    for (size_t ending = 0; team->on_duty > team->wanted + ending;) {
        size_t index = ranking_best(&team->leaving_order)->index;
        struct server *server = &team->servers[index];
        if (!server->holders) {
            set_duty(run, server, false);
        } else if (!interrupts || !server->job) {
            break;
        } else if (server->is_down || server->end_time > run->simulation.now) {
            send_home_busy(run, server);
        } else {
            ranking_set(&team->leaving_order, index, INFINITY, 0);
            ending++;
        }
    }
    count_overtime(run, team);
    double next = steps_next(roster, &team->cursor);
    if (isfinite(next))
        run_schedule(run, fmax(next, run->simulation.now), EVENT_SHIFT, team);
}

static void schedule_after(struct network_run *run, struct server *server,
                           const struct routine *routine, enum event_kind kind) {
    struct delay delay = setup_delay(run, routine);
    run_schedule(run, run->simulation.now + run_delay(run, &delay, NULL), kind, server);
}

static void set_down(struct network_run *run, struct server *server, bool is_down) {
    run->subject_station = server->team->owner;
    server->is_down = is_down;
    if (server->is_on_duty)
        COUNT_DUTY(run, server, down, is_down ? 1 : -1);
    servers_refresh(run, server);
}

void servers_fail(struct network_run *run, struct server *server) {
    const struct team *team = server->team->team;
    enum interruption how = team->description->failures.job;
    struct customer *job = server->job;
    set_down(run, server, true);
    if (job)
        service_stop_job(run, server, how);
    if (how == INTERRUPT_SCRAP)
        server->job = NULL;
    while (job && how == INTERRUPT_SCRAP) {
        struct customer *next = job->next;
        visits_end(run, job, ACCOUNT_SCRAPPED);
        customers_leave(run, job, ACCOUNT_SCRAPPED);
        job = next;
    }
    schedule_after(run, server, team->repair, EVENT_REPAIR);
}

void servers_repair(struct network_run *run, struct server *server) {
    set_down(run, server, false);
    if (server->job) {
        service_run_job(run, server);
        service_request(run, server->station);
    }
    schedule_after(run, server, server->team->team->uptime, EVENT_FAILURE);
}

void servers_open(struct network_run *run, struct team_state *team) {
    size_t count = (size_t)team->team->servers;
    team->wanted = count;
    for (struct server *server = team->servers; server < team->servers + count; server++) {
        if (team->team->roster.count)
            servers_refresh(run, server);
        else
            set_duty(run, server, true);
        if (team->team->uptime)
            schedule_after(run, server, team->team->uptime, EVENT_FAILURE);
    }
    if (team->team->roster.count)
        servers_change_shift(run, team);
}
