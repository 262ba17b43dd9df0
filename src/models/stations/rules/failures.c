/* Servers that break down and are repaired. */
#include "models/stations/rules/rules.h"

static double draw_time(struct network_run *run, const struct delay *delay) {
    return delay_end(delay, run->simulation.now, run_draw_or_never(run, delay, NULL));
}

static enum interruption fate_of_job(const struct server *server) {
    return server->team->team->description->failures.job;
}

static void set_safe_until(struct server *server, double time) {
    if (fate_of_job(server) != INTERRUPT_NEVER && !team_puts_back(server->team->team))
        server->safe_until = time;
}

void failures_schedule(struct network_run *run, struct server *server) {
    double time = draw_time(run, &server->team->uptime);
    set_safe_until(server, time);
    run_schedule_tick(run, time, EVENT_FAILURE, server);
}

static void set_down(struct network_run *run, struct server *server, bool is_down) {
    server->is_down = is_down;
    if (server->is_on_duty)
        time_average_add(&server->team->down, run->simulation.now, is_down ? 1 : -1);
    servers_refresh(run, server);
}

static void scrap(struct network_run *run, struct server *server) {
    struct customer *job = server->job;
    bool is_batch = USES(job->station, FEATURE_BATCH);
    server->job = NULL;
    while (job) {
        struct customer *next = is_batch ? customer_of(job->link.next) : NULL;
        time_average_add(&job->visitor->ledger.aside, run->simulation.now, -1);
        visits_end(run, job, ACCOUNT_SCRAPPED);
        customers_leave(run, job, ACCOUNT_SCRAPPED);
        job = next;
    }
}

void failures_fail(struct network_run *run, struct server *server) {
    struct customer *job = server->job;
    server->is_due = job && fate_of_job(server) == INTERRUPT_NEVER;
    if (server->is_due)
        return;
    set_down(run, server, true);
    if (job) {
        service_stop(run, job, fate_of_job(server));
        time_average_add(&job->visitor->ledger.aside, run->simulation.now, 1);
    }
    if (job && fate_of_job(server) == INTERRUPT_SCRAP)
        scrap(run, server);
    double time = draw_time(run, &server->team->repair);
    server->is_dead = isinf(time);
    run_schedule_tick(run, time, EVENT_REPAIR, server);
}

void failures_repair(struct network_run *run, struct server *server) {
    struct customer *job = server->job;
    set_down(run, server, false);
    if (job) {
        time_average_add(&job->visitor->ledger.aside, run->simulation.now, -1);
        set_safe_until(server, -1); /* its next failure is yet to be drawn */
        service_resume(run, job);
    }
    if (job || server->team->owner)
        service_request(run, job ? job->station : server->team->owner);
    blocking_reconsider(run, server);
    failures_schedule(run, server);
}
