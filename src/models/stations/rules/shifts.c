/* Rosters: who comes and who goes when the number changes. */
#include <stdlib.h>

#include "models/stations/rules/line.h"

/* Those who are up come first. */
static void call_in(struct network_run *run, struct team_state *team) {
    for (int are_down = 0; are_down < 2; are_down++)
        for (int64_t i = 0; i < team->size && team->on_duty < team->wanted; i++)
            if (!team->servers[i]->is_on_duty && team->servers[i]->is_down == are_down)
                servers_set_duty(run, team->servers[i], true);
}

/* Those who are down go first, and then from the last in the team. */
static void send_home_idle(struct network_run *run, struct team_state *team) {
    for (int are_down = 1; are_down >= 0; are_down--) {
        for (int64_t i = team->size; i-- && team->on_duty > team->wanted;) {
            struct server *server = team->servers[i];
            if (server->is_on_duty && !server->holders && server->is_down == are_down)
                servers_set_duty(run, server, false);
        }
    }
}

static void take_job_away(struct network_run *run, struct server *server) {
    struct customer *job = server->job;
    struct station_state *station = job->station;
    if (server->is_down)
        time_average_add(&job->visitor->ledger.aside, run->simulation.now, -1);
    else
        service_stop(run, job, server->team->team->description->shift_end);
    server->job = NULL;
    if (server->is_due)
        failures_fail(run, server);
    *ARRAY_PUSH(run->setup.arena, &run->returned) = job;
    service_put_back(run, job);
    servers_release(run, server);
    service_request(run, station);
    visits_note_change(run, station);
}

/* Unlimited servers are made as they are needed, so their numbers mean nothing. */
static int last_begun_first(const void *left, const void *right) {
    const struct server *a = *(struct server *const *)left, *b = *(struct server *const *)right;
    if (a->began != b->began)
        return a->began < b->began ? 1 : -1;
    if (isinf(a->team->team->servers))
        return (a->job->ticket < b->job->ticket) - (a->job->ticket > b->job->ticket);
    return (a->index > b->index) - (a->index < b->index);
}

static void send_home_busy(struct network_run *run, struct team_state *team) {
    team->leavers.count = 0;
    for (int64_t i = 0; i < team->size; i++)
        if (team->servers[i]->job)
            *ARRAY_PUSH(run->setup.arena, &team->leavers) = team->servers[i];
    if (team->leavers.count)
        qsort((void *)team->leavers.items, team->leavers.count, sizeof(struct server *),
              last_begun_first);
    /* Those whose jobs end at this very instant will leave then. */
    int64_t ending = 0;
    for (size_t i = 0; i < team->leavers.count && team->on_duty > team->wanted + ending; i++) {
        struct server *server = team->leavers.items[i];
        if (server->is_down || server->job->end > run->simulation.now)
            take_job_away(run, server);
        else
            ending++;
    }
}

static void set_number(struct network_run *run, struct team_state *team, double number) {
    int64_t wanted = count_from(number);
    if (wanted < team->wanted) {
        team->falls++;
        team->stayers = 0;
    }
    if (team->crew)
        team->crew->unlimited += (wanted == UNLIMITED) - (team->wanted == UNLIMITED);
    team->wanted = wanted;
    call_in(run, team);
    if (wanted == UNLIMITED && !team->idle)
        servers_add(run, team, team->size);
    send_home_idle(run, team);
    if (team->on_duty > wanted && team_puts_back(team->team))
        send_home_busy(run, team);
    servers_note_duty(run, team);
}

/* With overtime at an end, a server may take a job that it could not before. */
static void look_for_work(struct network_run *run, struct team_state *team) {
    if (team->owner && USES(team->owner, FEATURE_SHARING))
        sharing_reschedule(run, team->owner);
    if (team->owner) {
        service_request(run, team->owner);
        return;
    }
    for (size_t i = 0; i < team->crew->crew->station_count; i++)
        service_request(run, team->crew->stations[i]);
}

void shifts_change(struct network_run *run, struct team_state *team) {
    const struct steps *roster = &team->team->roster;
    run->subject_station = team->owner;
    set_number(run, team, roster->values[team->cursor.index]);
    look_for_work(run, team);
    team->next_shift = fmax(steps_next(roster, &team->cursor), run->simulation.now);
    run_schedule_tick(run, team->next_shift, EVENT_SHIFT, team);
}

static bool is_overfull(const struct station_state *station) {
    double idle = USES(station, FEATURE_POOL) ? crews_idle_for(station) : 0;
    return (double)station->waiting > station_places(station->station, idle);
}

void shifts_finish(struct network_run *run) {
    while (run->returned.count) {
        struct customer *job = run->returned.items[--run->returned.count];
        struct station_state *station = job->station;
        if (!is_overfull(station))
            continue;
        ledger_move(&job->visitor->ledger, run->simulation.now, -1, 0);
        line_remove(run, station, job);
        job->visitor->ledger.evicted++;
        visits_end(run, job, ACCOUNT_LOST);
        routing_divert(run, job, station, ACCOUNT_LOST);
    }
}

void shifts_open(struct network_run *run, struct team_state *team) {
    servers_add(run, team, (int64_t)team->team->size);
    team->next_shift = INFINITY;
    if (team->team->roster.count)
        shifts_change(run, team);
    else
        set_number(run, team, team->team->servers);
}
