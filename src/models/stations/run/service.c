/* Beginning, interrupting and ending a job, which is one customer or a batch. */
#include "models/stations/run/state.h"

static bool is_ready(const struct station_state *station) {
    return station->overdue ||
           station->ledger.waiting.value >= (double)station->station->batch_least;
}

/* A job that ends at this very instant is about to make way in any case. */
static struct server *server_to_preempt(const struct network_run *run,
                                        const struct station_state *station) {
    if (!station->description->preempt || !station->jobs.count || !station->line.count)
        return NULL;
    const struct customer *worst = station->jobs.items[0].customer;
    bool yields = worst->priority > line_first(station)->priority &&
                  worst->server->end_time > run->simulation.now;
    return yields ? worst->server : NULL;
}

void service_request(struct network_run *run, struct station_state *station) {
    bool ready = is_ready(station);
    if (station->crews.count)
        servers_note_line(run, station, ready);
    if (station->is_requested || !ready || (station->free == 0 && !server_to_preempt(run, station)))
        return;
    station->is_requested = true;
    event_list_add_immediate(&run->events, run->simulation.now,
                             event_payload(station, EVENT_BEGIN_SERVICE));
}

static void count_first_start(struct network_run *run, struct customer *customer) {
    double now = customer->start = run->simulation.now;
    EACH_LEDGER (ledger, customer) {
        tally_add(&ledger->wait, now - customer->arrival);
        ledger->waited += now > customer->arrival;
    }
    if (customer->patience)
        event_list_cancel(&run->events, customer->patience);
    customer->patience = 0;
    customer->choice = NULL;
    customers_release(run, customer, customer->station->description->release);
    for (; customer && !customer->has_started; customer = customer->parent) {
        customer->has_started = true;
        run->started += !customer->parent;
    }
}

static struct customer *take_from_line(struct network_run *run, struct station_state *station) {
    struct customer *customer = line_choose(station);
    line_remove(run, customer);
    if (isnan(customer->start))
        count_first_start(run, customer);
    return customer;
}

static double speed_of(const struct server *server) {
    return server->team ? server->team->team->speed : server->station->station->team.speed;
}

static void count_serving(struct network_run *run, const struct server *server, double change) {
    EACH_LEDGER (ledger, server->job)
        time_average_add(&ledger->serving, run->simulation.now, change);
    if (server->team)
        servers_count_serving(run, server, change);
    struct heap *jobs = &server->station->jobs;
    if (server->station->description->preempt && change > 0)
        heap_add(jobs, run->setup.arena,
                 (struct heap_entry){-server->job->priority, ~server->job->ticket, server->job});
    else if (server->station->description->preempt)
        heap_remove(jobs, server->job->heap_index);
}

void service_run_job(struct network_run *run, struct server *server) {
    struct customer *job = server->job;
    count_serving(run, server, 1);
    if (isnan(job->work))
        job->remaining = job->work = run_delay(run, &job->visitor->service, job);
    server->began = run->simulation.now;
    server->end_time = fmin(server->began + job->remaining / speed_of(server), 1e305);
    if (server->station->station->may_interrupt)
        server->end = run_schedule_cancellable(run, server->end_time, EVENT_END_SERVICE, server);
    else
        run_schedule(run, server->end_time, EVENT_END_SERVICE, server);
}

void service_stop_job(struct network_run *run, struct server *server, enum interruption how) {
    struct customer *job = server->job;
    count_serving(run, server, -1);
    event_list_cancel(&run->events, server->end);
    job->remaining = how == INTERRUPT_RESUME
                         ? (server->end_time - run->simulation.now) * speed_of(server)
                         : job->work;
    if (how == INTERRUPT_RESAMPLE)
        job->work = NAN;
}

void service_put_back(struct network_run *run, struct server *server) {
    struct customer *job = server->job;
    server->job = NULL;
    server->holders = 0;
    job->server = NULL;
    line_add(run, job, true);
}

static void begin_on(struct network_run *run, struct station_state *station,
                     struct server *server) {
    struct customer **link = &server->job;
    server->station = station;
    while (server->holders < station->station->batch_most && station->ledger.waiting.value > 0) {
        struct customer *customer = *link = take_from_line(run, station);
        customer->server = server;
        server->holders++;
        link = &customer->next;
    }
    *link = NULL;
    run_note_subject(run, server->job);
    if (station->description->batch.present)
        tally_add(&station->batch_size, (double)server->holders);
    service_run_job(run, server);
    if (server->team)
        servers_refresh(run, server);
    service_request(run, station);
    visits_note_change(run, station);
}

static struct server *stand_in(struct network_run *run) {
    struct server *server = run->unused_servers;
    if (!server)
        return ARENA_NEW(run->setup.arena, struct server, 1);
    run->unused_servers = server->next_unused;
    return server;
}

bool service_begin(struct network_run *run, struct station_state *station) {
    station->is_requested = false;
    if (!is_ready(station))
        return false;
    if (station->description->discipline == DISCIPLINE_PROCESSOR_SHARING) {
        sharing_add(run, take_from_line(run, station));
        service_request(run, station);
        return true;
    }
    if (station->free > 0) {
        station->free--;
        begin_on(run, station, stand_in(run));
        return true;
    }
    struct server *server = server_to_preempt(run, station);
    if (!server || servers_choose(station)) {
        service_request(run, station); /* to look again once the idle servers have had their turn */
        return false;
    }
    service_stop_job(run, server, station->description->preempt);
    service_put_back(run, server);
    begin_on(run, station, server);
    return true;
}

bool service_begin_by_crew(struct network_run *run, struct crew_state *crew) {
    crew->is_requested = false;
    const struct rank *best = ranking_best(&crew->station_order);
    if (!best || !crew->idle)
        return false;
    struct station_state *station = &run->stations[crew->crew->stations[best->index]];
    begin_on(run, station, servers_choose(station));
    servers_request(run, crew);
    return true;
}

void service_complete(struct network_run *run, struct customer *customer) {
    struct station_state *station = customer->station;
    customer->end = run->simulation.now;
    EACH_LEDGER (ledger, customer)
        ledger->completed++;
    if (station->station->set)
        run_routine(run, station->station->set, customer);
    routing_send(run, customer, &station->route);
}

void service_end(struct network_run *run, struct server *server) {
    struct station_state *station = server->station;
    struct customer *customer = server->job;
    run_note_subject(run, customer);
    count_serving(run, server, -1);
    server->job = NULL;
    while (customer) {
        struct customer *next = customer->next;
        service_complete(run, customer);
        customer = next;
    }
    if (!server->holders)
        return;
    server->is_blocked = true;
    station->blocked_servers++;
    if (server->team) {
        server->team->crew->blocked++;
        servers_refresh(run, server);
    }
    deadlock_check(run, station);
}
