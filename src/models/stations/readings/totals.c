/* The metrics' totals for a stretch of time, from the ledgers. */
#include "models/stations/readings/readings.h"

/* What a ledger, or several together, came to in a stretch. */
struct sums {
    double waiting, present, serving, blocked; /* areas */
    struct total wait, response;
    double waited, completed;
    double counts[ACCOUNT_COUNT];
    /* The arrivals whose fate was settled: as to starting, and altogether. */
    double decided, gone;
};

static void add_total(struct total *sum, struct total total) {
    sum->sum += total.sum;
    sum->weight += total.weight;
}

static void add_sums(struct sums *all, const struct sums *own) {
    all->waiting += own->waiting;
    all->present += own->present;
    all->serving += own->serving;
    all->blocked += own->blocked;
    add_total(&all->wait, own->wait);
    add_total(&all->response, own->response);
    all->waited += own->waited;
    all->completed += own->completed;
    for (size_t i = 0; i < ACCOUNT_COUNT; i++)
        all->counts[i] += own->counts[i];
    all->decided += own->decided;
    all->gone += own->gone;
}

/* A share counts an arrival in the stretch in which its fate is settled, so it cannot pass 1. A run
 * from time 0 counts the rest at its end. Where the model is stationary, arrivals serve as well.
 * `open` is how many are unsettled. */
static double settle(const struct network_run *run, double *open, double arrived, double settled) {
    *open += arrived - settled;
    if (run->network->is_stationary)
        return arrived;
    return run->simulation.is_last_stretch ? settled + *open : settled;
}

static void close_ledger(const struct network_run *run, const struct station_state *station,
                         struct ledger *ledger, struct sums *sums) {
    double now = run->simulation.now, unserved = 0;
    ledger_move(ledger, now, 0, 0);
    sums->waiting = ledger->areas[LEVEL_WAITING];
    sums->serving = ledger->areas[LEVEL_SERVING];
    ledger->areas = (level_pair){0, 0};
    sums->blocked = time_average_close(&ledger->blocked, now);
    sums->present =
        sums->waiting + sums->serving + sums->blocked + time_average_close(&ledger->aside, now);
    if (USES(station, FEATURE_SHARING))
        sums->serving = time_average_close(&ledger->shared, station->virtual_time);
    sums->wait = tally_close(&ledger->wait);
    sums->response = tally_close(&ledger->response);
    sums->waited = (double)ledger->waited;
    sums->completed = sums->response.weight + ledger->blocked.value - ledger->blocked_before;
    for (size_t i = 0; i < ACCOUNT_COUNT; i++) {
        sums->counts[i] = (double)ledger->counts[i];
        unserved += i == ACCOUNT_ARRIVED ? 0 : sums->counts[i];
        ledger->counts[i] = 0;
    }
    double arrived = sums->counts[ACCOUNT_ARRIVED];
    sums->decided = settle(run, &ledger->earlier_unstarted, arrived,
                           sums->wait.weight + unserved - sums->counts[ACCOUNT_SCRAPPED] -
                               (double)ledger->evicted);
    sums->gone = settle(run, &ledger->earlier_present, arrived, sums->response.weight + unserved);
    ledger->earlier_arrived += arrived;
    ledger->earlier_started += sums->wait.weight;
    ledger->earlier_departed += sums->response.weight;
    ledger->blocked_before = ledger->blocked.value;
    ledger->waited = 0;
    ledger->evicted = 0;
}

static double area_at(const struct time_average *average, double now) {
    return average->area + average->value * (now - average->since);
}

/* Of a team, or of several. */
struct duty {
    double duty, serving, down, overtime;
};

static struct duty duty_of(const struct team_state *teams, size_t count, double now) {
    struct duty sums = {0};
    for (const struct team_state *team = teams; team < teams + count; team++) {
        sums.duty += area_at(&team->duty, now);
        sums.down += area_at(&team->down, now);
        sums.overtime += area_at(&team->overtime, now);
        sums.serving += team->served;
    }
    return sums;
}

static struct total read_duty(struct duty duty, enum measure measure, double length) {
    if (measure == MEASURE_UTILIZATION)
        return (struct total){duty.serving, duty.duty};
    return (struct total){measure == MEASURE_DOWN ? duty.down : duty.overtime, length};
}

static struct duty duty_of_pool(const struct network_run *run, size_t pool) {
    return duty_of(run->pools[pool].teams, run->network->pools[pool].team_count,
                   run->simulation.now);
}

static struct total read_share(const struct sums *sums, enum measure measure, bool loses_late) {
    double count = sums->counts[ACCOUNT_LOST + measure - MEASURE_LOSS_PROBABILITY];
    if (measure == MEASURE_ABANDON_PROBABILITY || measure == MEASURE_JOCKEY_PROBABILITY)
        return (struct total){count, sums->decided};
    bool is_late = loses_late || measure == MEASURE_SCRAP_PROBABILITY;
    return (struct total){count, is_late ? sums->gone : sums->counts[ACCOUNT_ARRIVED]};
}

static struct total read_station(const struct network_run *run, struct station_state *station,
                                 const struct sums *sums, enum measure measure, double length) {
    const struct station *bound = station->station;
    switch (measure) {
    case MEASURE_QUEUE_LENGTH:
        return (struct total){sums->waiting, length};
    case MEASURE_IN_SYSTEM:
        return (struct total){sums->present, length};
    case MEASURE_BLOCKED:
        return (struct total){sums->blocked, length};
    case MEASURE_UTILIZATION:
        return (struct total){sums->serving, bound->pool == NO_INDEX
                                                 ? length * bound->team.servers
                                                 : run->pools[bound->pool].duty};
    case MEASURE_WAIT:
        return sums->wait;
    case MEASURE_WAIT_PROBABILITY:
        return (struct total){sums->waited, sums->wait.weight};
    case MEASURE_RESPONSE_TIME:
        return sums->response;
    case MEASURE_THROUGHPUT:
        return (struct total){sums->completed, length};
    case MEASURE_DOWN:
    case MEASURE_OVERTIME:
        return read_duty(duty_of_pool(run, bound->pool), measure, length);
    case MEASURE_BATCH_SIZE:
        return tally_close(&station->batch_size);
    default:
        return read_share(sums, measure,
                          measure == MEASURE_LOSS_PROBABILITY && bound->may_put_back);
    }
}

/* A station's gauges are those of all classes, and then those of each. */
static void collect_station(const struct network_run *run, struct station_state *station,
                            struct total *totals, double length) {
    const struct station *bound = station->station;
    const struct gauge *gauges = run->network->gauges.items;
    struct sums all = {0}, own;
    size_t m = bound->first_gauge + bound->gauge_count;
    for (size_t i = 0; i < bound->visitor_count; i++) {
        close_ledger(run, station, &station->visitors[i].ledger, &own);
        add_sums(&all, &own);
        for (size_t end = m + bound->class_gauge_count; m < end; m++)
            totals[m] = read_station(run, station, &own, gauges[m].measure, length);
    }
    for (m = bound->first_gauge; m < bound->first_gauge + bound->gauge_count; m++)
        totals[m] = read_station(run, station, &all, gauges[m].measure, length);
}

static struct sums sums_of_system(const struct network_run *run, size_t class_index) {
    struct sums sums = {0};
    size_t first = class_index == NO_INDEX ? 0 : class_index;
    size_t end = class_index == NO_INDEX ? run->network->class_count : first + 1;
    for (const struct system_ledger *ledger = run->system + first; ledger < run->system + end;
         ledger++) {
        sums.present += area_at(&ledger->present, run->simulation.now);
        add_total(&sums.response, ledger->response.total);
    }
    return sums;
}

static struct total read_system_share(const struct network_run *run, enum measure measure) {
    struct sums sums = {0};
    for (size_t i = 0; i < ACCOUNT_INSIDE; i++) {
        sums.counts[i] = (double)(run->accounts[i] - run->earlier_accounts[i]);
        sums.gone += i == ACCOUNT_ARRIVED ? 0 : sums.counts[i];
    }
    double open = (double)run_inside(run) + sums.gone - sums.counts[ACCOUNT_ARRIVED];
    sums.decided = sums.gone = settle(run, &open, sums.counts[ACCOUNT_ARRIVED], sums.gone);
    return read_share(&sums, measure, run->network->loses_late);
}

static struct total read_system(const struct network_run *run, const struct gauge *gauge,
                                double length) {
    if (gauge->measure >= MEASURE_LOSS_PROBABILITY)
        return read_system_share(run, gauge->measure);
    struct sums sums = sums_of_system(run, gauge->class_index);
    if (gauge->measure == MEASURE_RESPONSE_TIME)
        return sums.response;
    return (struct total){gauge->measure == MEASURE_IN_SYSTEM ? sums.present : sums.response.weight,
                          length};
}

static struct total read_other(const struct network_run *run, const struct gauge *gauge,
                               double length) {
    double now = run->simulation.now;
    if (gauge->subject == SUBJECT_SYSTEM)
        return read_system(run, gauge, length);
    if (gauge->subject == SUBJECT_RESOURCE)
        return (struct total){area_at(&run->resources[gauge->index], now),
                              length * (gauge->measure == MEASURE_IN_USE
                                            ? 1
                                            : run->network->resource_capacities[gauge->index])};
    if (gauge->subject == SUBJECT_POOL)
        return read_duty(duty_of_pool(run, gauge->index), gauge->measure, length);
    const struct team_state *team = &run->pools[gauge->index].teams[gauge->team];
    if (gauge->subject == SUBJECT_TEAM)
        return read_duty(duty_of(team, 1, now), gauge->measure, length);
    const struct server *server = team->servers[gauge->server];
    return (struct total){area_at(&server->serving, now), area_at(&server->duty, now)};
}

static void add_up_pool(struct pool_state *pool, size_t team_count, double now) {
    pool->duty = 0;
    for (struct team_state *team = pool->teams; team < pool->teams + team_count; team++) {
        pool->duty += area_at(&team->duty, now);
        team->served = 0;
        for (int64_t i = 0; team->crew && i < team->size; i++)
            team->served += area_at(&team->servers[i]->serving, now);
    }
}

static void reset_team(struct team_state *team, double now) {
    time_average_close(&team->duty, now);
    time_average_close(&team->down, now);
    time_average_close(&team->overtime, now);
    for (int64_t i = 0; team->crew && i < team->size; i++) {
        time_average_close(&team->servers[i]->serving, now);
        time_average_close(&team->servers[i]->duty, now);
    }
}

static void reset_others(struct network_run *run, double now) {
    const struct network *network = run->network;
    for (size_t c = 0; c < network->class_count; c++) {
        time_average_close(&run->system[c].present, now);
        tally_close(&run->system[c].response);
    }
    memcpy(run->earlier_accounts, run->accounts, sizeof run->accounts);
    for (size_t r = 0; r < network->description->resource_count; r++)
        time_average_close(&run->resources[r], now);
    for (size_t p = 0; p < network->pool_count; p++)
        for (size_t t = 0; t < network->pools[p].team_count; t++)
            reset_team(&run->pools[p].teams[t], now);
}

/* A stretch in which more left than came borrows the difference from the arrivals of the next. */
static void keep_within_one(struct total *share, double *borrowed) {
    double weight = share->weight - *borrowed;
    share->weight = weight > share->sum ? weight : share->sum;
    *borrowed = share->weight - weight;
}

void totals_of_network(struct network_run *run, struct total *totals) {
    const struct network *network = run->network;
    double now = run->simulation.now, length = now - run->window_start;
    for (size_t p = 0; p < network->pool_count; p++)
        add_up_pool(&run->pools[p], network->pools[p].team_count, now);
    for (size_t s = 0; s < network->station_count; s++)
        collect_station(run, &run->stations[s], totals, length);
    for (size_t m = network->station_gauge_count; m < network->gauges.count; m++)
        totals[m] = read_other(run, &network->gauges.items[m], length);
    for (size_t m = 0; network->is_stationary && m < network->gauges.count; m++)
        if (network->metrics.items[m].kind == METRIC_SHARE)
            keep_within_one(&totals[m], &run->borrowed[m]);
    reset_others(run, now);
    run->window_start = now;
}
