/* What is read from the ledgers: the metrics' totals, the accounts, and values for expressions. */
#include "models/stations/run/state.h"

static struct ledger *station_ledger(const struct network_run *run, size_t index,
                                     size_t class_index) {
    struct station_state *station = &run->stations[index];
    if (class_index == NO_INDEX)
        return &station->ledger;
    const struct visitor *visitor = network_visitor(station->station, class_index);
    return visitor ? station->visitors[visitor - station->station->visitors].ledger : NULL;
}

static struct ledger *ledger_of(struct network_run *run, const struct gauge *gauge) {
    if (gauge->subject == SUBJECT_STATION)
        return station_ledger(run, gauge->index, gauge->class_index);
    return gauge->class_index == NO_INDEX ? &run->system : &run->class_ledgers[gauge->class_index];
}

void readings_attach_observers(struct network_run *run) {
    for (size_t m = 0; m < run->network->gauges.count; m++) {
        const struct gauge *gauge = &run->network->gauges.items[m];
        struct observer *observer = run->setup.observers[m];
        if (observer && gauge->measure == MEASURE_BATCH_SIZE)
            run->stations[gauge->index].batch_size.observer = observer;
        else if (observer && gauge->measure == MEASURE_WAIT)
            ledger_of(run, gauge)->wait.observer = observer;
        else if (observer)
            ledger_of(run, gauge)->response.observer = observer;
    }
}

static double area_at(const struct time_average *average, double now) {
    return average->area + average->value * (now - average->since);
}

static struct total read_duty(const struct duty_ledger *ledger, enum measure measure, double now,
                              double length) {
    if (measure == MEASURE_UTILIZATION)
        return (struct total){area_at(&ledger->serving, now), area_at(&ledger->duty, now)};
    return (struct total){area_at(measure == MEASURE_DOWN ? &ledger->down : &ledger->overtime, now),
                          length};
}

static double serving_clock(const struct station_state *station, const struct ledger *ledger,
                            double now) {
    bool shares = station->description->discipline == DISCIPLINE_PROCESSOR_SHARING;
    return shares && ledger != &station->ledger ? station->virtual_time : now;
}

static struct total read_utilization(const struct network_run *run,
                                     const struct station_state *station,
                                     const struct ledger *ledger, double length) {
    double now = run->simulation.now;
    size_t pool = station->station->pool;
    return (struct total){area_at(&ledger->serving, serving_clock(station, ledger, now)),
                          pool == NO_INDEX ? length * station->station->team.servers
                                           : area_at(&run->pools[pool].ledger.duty, now)};
}

static struct total read_ledger(struct network_run *run, const struct gauge *gauge, double length) {
    const struct ledger *ledger = ledger_of(run, gauge);
    const struct station_state *station = &run->stations[gauge->index];
    double now = run->simulation.now;
    switch (gauge->measure) {
    case MEASURE_QUEUE_LENGTH:
        return (struct total){area_at(&ledger->waiting, now), length};
    case MEASURE_IN_SYSTEM:
        return (struct total){area_at(&ledger->present, now), length};
    case MEASURE_BLOCKED:
        return (struct total){area_at(&ledger->blocked, now), length};
    case MEASURE_UTILIZATION:
        return read_utilization(run, station, ledger, length);
    case MEASURE_WAIT:
        return ledger->wait.total;
    case MEASURE_WAIT_PROBABILITY:
        return (struct total){ledger->waited, ledger->wait.total.weight};
    case MEASURE_RESPONSE_TIME:
        return ledger->response.total;
    case MEASURE_THROUGHPUT:
        return (struct total){gauge->subject == SUBJECT_SYSTEM ? ledger->response.total.weight
                                                               : ledger->completed,
                              length};
    case MEASURE_DOWN:
    case MEASURE_OVERTIME:
        return read_duty(&station->team->ledger, gauge->measure, now, length);
    case MEASURE_BATCH_SIZE:
        return station->batch_size.total;
    default:
        return (struct total){
            ledger->counts[ACCOUNT_LOST + gauge->measure - MEASURE_LOSS_PROBABILITY],
            ledger->counts[ACCOUNT_ARRIVED]};
    }
}

static struct total read_gauge(struct network_run *run, const struct gauge *gauge, double length) {
    double now = run->simulation.now;
    if (gauge->subject == SUBJECT_STATION || gauge->subject == SUBJECT_SYSTEM)
        return read_ledger(run, gauge, length);
    if (gauge->subject == SUBJECT_RESOURCE)
        return (struct total){area_at(&run->resources[gauge->index], now),
                              length * (gauge->measure == MEASURE_IN_USE
                                            ? 1
                                            : run->network->resource_capacities[gauge->index])};
    const struct pool_state *pool = &run->pools[gauge->index];
    return read_duty(gauge->subject == SUBJECT_POOL ? &pool->ledger
                     : gauge->subject == SUBJECT_TEAM
                         ? &pool->teams[gauge->team].ledger
                         : pool->teams[gauge->team].servers[gauge->server].ledger,
                     gauge->measure, now, length);
}

static void reset_ledger(struct ledger *ledger, double now, double serving_now) {
    time_average_close(&ledger->waiting, now);
    time_average_close(&ledger->present, now);
    time_average_close(&ledger->blocked, now);
    time_average_close(&ledger->serving, serving_now);
    ledger->earlier_arrived += ledger->counts[ACCOUNT_ARRIVED];
    ledger->earlier_started += tally_close(&ledger->wait).weight;
    ledger->earlier_departed += tally_close(&ledger->response).weight;
    ledger->waited = ledger->completed = 0;
    for (size_t i = 0; i < ACCOUNT_COUNT; i++)
        ledger->counts[i] = 0;
}

static void reset_duty(struct duty_ledger *ledger, double now) {
    time_average_close(&ledger->duty, now);
    time_average_close(&ledger->serving, now);
    time_average_close(&ledger->down, now);
    time_average_close(&ledger->overtime, now);
}

static void reset_all(struct network_run *run, double now) {
    const struct network *network = run->network;
    for (struct station_state *station = run->stations;
         station < run->stations + network->station_count; station++) {
        reset_ledger(&station->ledger, now, now);
        tally_close(&station->batch_size);
        for (size_t i = 0; network->has_classes && i < station->station->visitor_count; i++)
            reset_ledger(station->visitors[i].ledger, now, serving_clock(station, NULL, now));
    }
    reset_ledger(&run->system, now, now);
    for (size_t c = 0; network->has_classes && c < network->class_count; c++)
        reset_ledger(&run->class_ledgers[c], now, now);
    for (size_t r = 0; r < network->description->resource_count; r++)
        time_average_close(&run->resources[r], now);
    for (size_t p = 0; p < network->pool_count; p++) {
        reset_duty(&run->pools[p].ledger, now);
        for (struct team_state *team = run->pools[p].teams;
             team < run->pools[p].teams + network->pools[p].team_count; team++) {
            reset_duty(&team->ledger, now);
            for (size_t i = 0; (double)i < team->team->servers; i++)
                reset_duty(team->servers[i].ledger, now);
        }
    }
}

/* The plain routines leave out what follows from the rest. */
static void complete_plain_ledger(struct ledger *ledger, double now) {
    ledger->present.area = area_at(&ledger->waiting, now) + area_at(&ledger->serving, now);
    ledger->present.since = now;
    ledger->completed = ledger->response.total.weight;
}

void readings_collect(struct simulation *simulation, struct total *totals) {
    struct network_run *run = (struct network_run *)simulation;
    for (size_t s = 0; s < run->network->station_count; s++) {
        sharing_catch_up(run, &run->stations[s]);
        /* Blocking closes most deadlocks, but an arrival can close the last way out by jockeying.
         */
        if (run->stations[s].held)
            deadlock_check(run, &run->stations[s]);
    }
    for (size_t s = 0; run->network->is_plain && s < run->network->station_count; s++)
        complete_plain_ledger(&run->stations[s].ledger, simulation->now);
    for (size_t m = 0; m < run->network->gauges.count; m++)
        totals[m] =
            read_gauge(run, &run->network->gauges.items[m], simulation->now - run->window_start);
    reset_all(run, simulation->now);
    run->window_start = simulation->now;
}

static double count_inside(const struct network_run *run) {
    return run->has_system || !run->network->is_plain ? run->system.present.value
                                                      : run->stations->ledger.present.value;
}

void readings_account(struct simulation *simulation, double *counts) {
    const struct network_run *run = (struct network_run *)simulation;
    for (size_t i = 0; i < ACCOUNT_COUNT; i++)
        counts[i] = i == ACCOUNT_INSIDE ? count_inside(run) : run->accounts[i];
}

static double probe_station(const struct network_run *run, const struct probe *probe) {
    const struct ledger *ledger = station_ledger(run, probe->index, probe->class_index);
    if (!ledger)
        return 0;
    switch (probe->kind) {
    case PROBE_QUEUE_LENGTH:
        return ledger->waiting.value;
    case PROBE_IN_SYSTEM:
        return ledger->present.value;
    case PROBE_BUSY:
        return ledger->serving.value;
    case PROBE_BLOCKED:
        return ledger->blocked.value;
    case PROBE_SERVERS:
        return servers_on_duty(&run->stations[probe->index]);
    case PROBE_ARRIVED:
        return ledger->earlier_arrived + ledger->counts[ACCOUNT_ARRIVED];
    case PROBE_STARTED:
        return ledger->earlier_started + ledger->wait.total.weight;
    default:
        return ledger->earlier_departed + ledger->response.total.weight;
    }
}

double readings_probe(void *context, size_t index) {
    const struct network_run *run = context;
    const struct probe *probe = &run->network->probes.items[index];
    switch (probe->kind) {
    case PROBE_SYSTEM_STARTED:
        return run->started;
    case PROBE_ACCOUNT:
        return probe->index == ACCOUNT_INSIDE ? count_inside(run) : run->accounts[probe->index];
    case PROBE_EMPTY:
        return event_list_count(&run->events) == 0 ||
               (!run->open_sources && count_inside(run) == 0);
    case PROBE_IN_USE:
        return run->resources[probe->index].value;
    case PROBE_CLASS:
        return (double)run->subject->class_index;
    case PROBE_ARRIVAL_TIME:
        return run->subject->arrival;
    case PROBE_ENTRY_TIME:
        return run->subject->entry;
    case PROBE_BATCH_SIZE:
        return run->subject->server ? (double)run->subject->server->holders : 1;
    default:
        return probe_station(run, probe);
    }
}
