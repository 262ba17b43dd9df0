/* Processor sharing in virtual time: every job present gains service at one rate, so each ends
 * when the virtual clock has advanced by its length, and only the earliest needs an event. */
#include "models/stations/run/state.h"

void sharing_catch_up(struct network_run *run, struct station_state *station) {
    station->virtual_time += station->share * (run->simulation.now - station->updated);
    station->updated = run->simulation.now;
}

void sharing_reschedule(struct network_run *run, struct station_state *station) {
    const struct team *team = &station->station->team;
    double now = run->simulation.now, jobs = (double)station->jobs.count;
    double servers = station->team ? (double)station->team->idle : team->servers;
    double serving = jobs < servers ? jobs : servers;
    sharing_catch_up(run, station);
    station->share = serving > 0 ? serving / jobs : 0;
    time_average_set(&station->ledger.serving, now, serving);
    event_list_cancel(&run->events, station->shared_end);
    station->shared_end = 0;
    if (serving == 0)
        return;
    double left = fmax(station->jobs.items[0].key - station->virtual_time, 0);
    station->shared_end =
        run_schedule_cancellable(run, now + left / station->share, EVENT_END_SHARED, station);
}

/* A class's time in service is the area under its number of jobs on the virtual clock. */
static void count_job(const struct customer *customer, double change) {
    if (customer->visitor->ledger)
        time_average_add(&customer->visitor->ledger->serving, customer->station->virtual_time,
                         change);
}

void sharing_add(struct network_run *run, struct customer *customer) {
    struct station_state *station = customer->station;
    run_note_subject(run, customer);
    sharing_catch_up(run, station);
    double length =
        run_delay(run, &customer->visitor->service, customer) / station->station->team.speed;
    heap_add(&station->jobs, run->setup.arena,
             (struct heap_entry){station->virtual_time + length, customer->ticket, customer});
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
    sharing_reschedule(run, station);
    service_complete(run, customer);
    if (station->held)
        deadlock_check(run, station);
}
