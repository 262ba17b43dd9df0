/* Processor sharing in virtual time: every job present gains service at one rate, so each ends
 * when the virtual clock has advanced by its length, and only the earliest needs an event. */
#include "models/stations/rules/job.h"

static double after(const struct network_run *run, double time, double length) {
    return run->network->has_round_times ? clock_after(time, length) : time + length;
}

void sharing_catch_up(struct network_run *run, struct station_state *station) {
    double now = run->simulation.now, done = station->share * run_span(run, station->updated, now);
    station->virtual_time = after(run, station->virtual_time, done);
    station->updated = now;
}

void sharing_reschedule(struct network_run *run, struct station_state *station) {
    const struct team *team = &station->station->team;
    double now = run->simulation.now, jobs = (double)station->jobs.count;
    double servers = !station->team                       ? team->servers
                     : station->team->wanted == UNLIMITED ? INFINITY
                                                          : (double)station->team->idle;
    double serving = jobs < servers ? jobs : servers;
    sharing_catch_up(run, station);
    station->share = serving > 0 ? serving / jobs : 0;
    event_list_cancel(&run->events, station->shared_end);
    station->shared_end = 0;
    if (serving == 0)
        return;
    double left = fmax(run_span(run, station->virtual_time, station->jobs.items[0].key), 0);
    double end = after(run, now, left / station->share);
    /* Elevenths of a server are not round, but they may add up to a time that is. */
    if (run->network->has_round_times && left > 0)
        end = fmax(now, clock_round(end));
    station->shared_end = run_schedule_cancellable(run, end, EVENT_END_SHARED, station);
}

/* A class's time in service is the area under its number of jobs on the virtual clock. */
static void count_job(const struct customer *customer, double change) {
    time_average_add(&customer->visitor->ledger.shared, customer->station->virtual_time, change);
}

void sharing_add(struct network_run *run, struct customer *customer) {
    struct station_state *station = customer->station;
    sharing_catch_up(run, station);
    double length = draw_work(run, station, customer) / station->speed;
    heap_add(
        &station->jobs, run->setup.arena,
        (struct heap_entry){after(run, station->virtual_time, length), customer->ticket, customer});
    count_job(customer, 1);
    sharing_reschedule(run, station);
}

void sharing_end(struct network_run *run, struct station_state *station) {
    struct customer *customer = station->jobs.items[0].customer;
    run_note_subject(run, customer);
    /* Exactly, so that jobs that tie all end now. */
    station->virtual_time = fmax(station->virtual_time, station->jobs.items[0].key);
    station->updated = run->simulation.now;
    heap_remove(&station->jobs, 0);
    count_job(customer, -1);
    ledger_move(&customer->visitor->ledger, run->simulation.now, 0, -1);
    sharing_reschedule(run, station);
    service_complete(run, customer);
    if (station->held_count && station->station->may_deadlock)
        deadlock_check(run, station);
}
