/* The steps of a job on a server. */
#ifndef MODELS_STATIONS_RULES_JOB_H
#define MODELS_STATIONS_RULES_JOB_H

#include "models/stations/readings/readings.h"
#include "models/stations/rules/line.h"

/* After any change in how many the station holds, or may hold. */
STEP void note_change(struct network_run *run, struct station_state *station) {
    if (USES(station, FEATURE_LANE | FEATURE_WATCHED) ||
        (USES(station, FEATURE_BLOCKS) && SELDOM(!ring_is_empty(&station->blocked))))
        visits_note_change(run, station);
}

/* The end of the customer's wait, unless it has been in service here before. */
STEP void count_start(struct network_run *run, struct station_state *station,
                      struct customer *customer, double now) {
    struct ledger *ledger = &customer->visitor->ledger;
    if (USES(station, FEATURE_HISTORY)) {
        if (!isnan(customer->start))
            return;
        customer->start = now;
    }
    ledger->waited += now > customer->arrival;
    if (USES(station, FEATURE_PREEMPT))
        preemption_note_start(run, customer);
    else
        run_tally(run, &ledger->wait, station->wait_observer, customer->arrival, now);
    if (USES(station, FEATURE_PATIENCE) && customer->patience) {
        event_list_cancel(&run->events, customer->patience);
        customer->patience = 0;
    }
    if (USES(station, FEATURE_LANE))
        customer->choice = NULL;
    if (USES(station, FEATURE_RELEASE))
        customers_release(run, customer, station->description->release);
    if (USES(station, FEATURE_STARTS))
        run->started += customer_whole(customer)->starts++ == 0;
}

STEP double draw_work(struct network_run *run, struct station_state *station,
                      struct customer *job) {
    const struct delay *service = &job->visitor->service;
    /* A mistake is told as begin_service's, though that may be running within another event. */
    uint64_t payload = run->payload, beginning = event_payload(station, EVENT_BEGIN_SERVICE);
    double work = 0;
    if (USUALLY(service->stream)) {
        work = stream_draw(service->stream);
    } else {
        run->payload = beginning;
        work = run_routine(run, service->routine, job);
        run->payload = payload;
    }
    if (SELDOM(!event_is_delay(work))) {
        run->payload = beginning;
        machine_fail_delay(run->machine, service->routine->formula, work);
    }
    return work;
}

STEP double speed_of(const struct station_state *station, const struct customer *job) {
    return USES(station, FEATURE_POOL) ? job->server->team->team->speed : station->speed;
}

/* Only an end that something may forestall pays for being cancellable. */
STEP bool may_be_interrupted(const struct station_state *station, const struct customer *job) {
    return USES(station, FEATURE_PREEMPT) ||
           (USES(station, FEATURE_TEAM | FEATURE_POOL) && job->end > job->server->safe_until);
}

/* Schedules the end of what is left of the job. */
STEP void run_job(struct network_run *run, struct station_state *station, struct customer *job,
                  double now) {
    bool remembers = USES(station, FEATURE_HISTORY);
    double time = 0;
    if (!remembers)
        time = draw_work(run, station, job);
    else if (isnan(job->work))
        time = job->remaining = job->work = draw_work(run, station, job);
    else
        time = job->remaining;
    if (USES(station, FEATURE_SPEED))
        time = fmin(time / speed_of(station, job), 1e305);
    double end = delay_end(&job->visitor->service, now, time);
    if (USES(station, FEATURE_POOL))
        time_average_add(&job->server->serving, now, 1);
    if (USES(station, FEATURE_PREEMPT))
        heap_add(&station->jobs, run->setup.arena,
                 (struct heap_entry){-job->priority, ~job->ticket, job});
    if (remembers)
        job->end = end;
    if (remembers && may_be_interrupted(station, job))
        job->ending = run_schedule_cancellable(run, end, EVENT_END_SERVICE, job);
    else
        run_schedule(run, end, EVENT_END_SERVICE, job);
}

/* The job has ended, or is interrupted. It still holds its server. */
STEP void halt_job(struct station_state *station, struct customer *job, double now) {
    ledger_move(&job->visitor->ledger, now, 0, -1);
    if (USES(station, FEATURE_POOL))
        time_average_add(&job->server->serving, now, -1);
    if (USES(station, FEATURE_PREEMPT))
        heap_remove(&station->jobs, job->heap_index);
}

/* The customer, or its batch, holds the server until it has left. */
STEP void finish_job(struct network_run *run, struct station_state *station, struct customer *job,
                     double now) {
    halt_job(station, job, now);
    if (!USES(station, FEATURE_TEAM | FEATURE_POOL | FEATURE_BATCH))
        return;
    job->server->job = NULL;
    if (SELDOM(job->server->is_due))
        failures_fail(run, job->server);
}

STEP void set_idle(struct network_run *run, struct server *server, bool is_idle) {
    struct team_state *team = server->team;
    int64_t change = is_idle ? 1 : -1;
    server->is_idle = is_idle;
    team->idle += change;
    ranking_set(&team->idle_order, server->index,
                !is_idle              ? INFINITY
                : team->goes_in_order ? 0
                                      : run->simulation.now,
                0);
    if (MAY_USE(FEATURE_POOL) && team->crew)
        crews_note_idle(run, team, change);
    else
        team->owner->free += change;
    if (!is_idle && SELDOM(team->wanted == UNLIMITED) && !team->idle)
        servers_add(run, team, team->size);
}

STEP void hold_server(struct network_run *run, struct station_state *station, struct server *server,
                      struct customer *job) {
    job->server = server;
    server->job = job;
    server->station = station;
    server->holders = 1;
    server->began = run->simulation.now;
    if (server->is_idle)
        set_idle(run, server, false);
}

STEP struct server *longest_idle(const struct team_state *team) {
    return team->servers[ranking_first(&team->idle_order)];
}

/* One of the station's own. */
STEP void take_server(struct network_run *run, struct station_state *station,
                      struct customer *job) {
    if (USES(station, FEATURE_TEAM))
        hold_server(run, station, longest_idle(station->team), job);
    else
        station->free--;
}

STEP void free_server(struct network_run *run, struct station_state *station,
                      struct customer *customer) {
    if (!USES(station, FEATURE_TEAM | FEATURE_POOL | FEATURE_BATCH) || !customer->server) {
        station->free++;
        return;
    }
    struct server *server = customer->server;
    customer->server = NULL;
    if (--server->holders)
        return;
    const struct team_state *team = server->team;
    if (USES(station, FEATURE_BATCH) ||
        SELDOM(server->is_down || server->is_blocked || team->on_duty > team->wanted))
        servers_release(run, server);
    else
        set_idle(run, server, true);
}

#endif
