/* Which metrics a network has. A share or a level appears only where the model can give rise to it.
 */
#include <math.h>

#include "models/stations/bind/binder.h"

enum {
    MOST_LISTED_SERVERS = 1000
};

static const struct {
    const char *name;
    enum metric_kind kind;
    bool is_level;
} MEASURES[] = {
    [MEASURE_QUEUE_LENGTH] = {"queue_length", METRIC_TIME_AVERAGE, true},
    [MEASURE_IN_SYSTEM] = {"in_system", METRIC_TIME_AVERAGE, true},
    [MEASURE_UTILIZATION] = {"utilization", METRIC_TIME_AVERAGE, false},
    [MEASURE_WAIT] = {"wait", METRIC_OBSERVED, false},
    [MEASURE_WAIT_PROBABILITY] = {"wait_probability", METRIC_SHARE, false},
    [MEASURE_RESPONSE_TIME] = {"response_time", METRIC_OBSERVED, false},
    [MEASURE_THROUGHPUT] = {"throughput", METRIC_RATE, false},
    [MEASURE_LOSS_PROBABILITY] = {"loss_probability", METRIC_SHARE, false},
    [MEASURE_BALK_PROBABILITY] = {"balk_probability", METRIC_SHARE, false},
    [MEASURE_ABANDON_PROBABILITY] = {"abandon_probability", METRIC_SHARE, false},
    [MEASURE_SCRAP_PROBABILITY] = {"scrap_probability", METRIC_SHARE, false},
    [MEASURE_JOCKEY_PROBABILITY] = {"jockey_probability", METRIC_SHARE, false},
    [MEASURE_BLOCKED] = {"blocked", METRIC_TIME_AVERAGE, false},
    [MEASURE_DOWN] = {"down", METRIC_TIME_AVERAGE, false},
    [MEASURE_OVERTIME] = {"overtime", METRIC_TIME_AVERAGE, false},
    [MEASURE_BATCH_SIZE] = {"batch_size", METRIC_OBSERVED, false},
    [MEASURE_IN_USE] = {"in_use", METRIC_TIME_AVERAGE, true},
};

#define ONLY(measure, condition) ((condition) ? 1U << MEASURE_##measure : 0)
#define WAYS_OUT                                                                                   \
    (ONLY(LOSS_PROBABILITY, 1) | ONLY(BALK_PROBABILITY, 1) | ONLY(ABANDON_PROBABILITY, 1) |        \
     ONLY(SCRAP_PROBABILITY, 1))

static const char *dotted(const struct binder *binder, const char *prefix, const char *name) {
    struct text text = {.arena = binder->arena};
    if (!prefix)
        return name;
    text_add(&text, prefix);
    text_add(&text, ".");
    text_add(&text, name);
    return text.bytes;
}

static void add(struct binder *binder, const char *prefix, struct gauge gauge, unsigned measures) {
    for (unsigned m = 0; m < COUNT_OF(MEASURES); m++) {
        if (!(measures >> m & 1))
            continue;
        gauge.measure = (enum measure)m;
        *ARRAY_PUSH(binder->arena, &binder->network->gauges) = gauge;
        *ARRAY_PUSH(binder->arena, &binder->network->metrics) =
            (struct metric){.name = dotted(binder, prefix, MEASURES[m].name),
                            .kind = MEASURES[m].kind,
                            .theory = NAN,
                            .range = m == MEASURE_UTILIZATION || MEASURES[m].kind == METRIC_SHARE
                                         ? RANGE_SHARE
                                         : RANGE_NOT_NEGATIVE,
                            .is_certain = chance_cannot_move(binder->network, &gauge),
                            .is_level = MEASURES[m].is_level};
    }
}

static unsigned team_measures(const struct team *team) {
    return ONLY(DOWN, team->uptime) | ONLY(OVERTIME, team->roster.count);
}

static double pool_size(const struct pool *pool) {
    double size = 0;
    for (size_t t = 0; t < pool->team_count; t++)
        size += pool->teams[t].servers;
    return size;
}

/* Returns its ways out. */
static unsigned add_station(struct binder *binder, size_t index) {
    struct network *network = binder->network;
    struct station *station = &network->stations[index];
    const struct station_description *given = station->description;
    bool drops =
        given->waiting_room && (!given->blocks || station->gets_unheld || station->may_put_back);
    double servers =
        given->pool == NO_INDEX ? station->team.servers : pool_size(&network->pools[given->pool]);
    unsigned measures = ((2U << MEASURE_THROUGHPUT) - 1) & ~ONLY(UTILIZATION, isinf(servers));
    measures |=
        ONLY(LOSS_PROBABILITY, drops || given->acquire != NO_INDEX) |
        ONLY(BALK_PROBABILITY, station->balk) | ONLY(ABANDON_PROBABILITY, station->names_patience) |
        ONLY(SCRAP_PROBABILITY, station->may_scrap) |
        ONLY(JOCKEY_PROBABILITY, station->may_jockey) | ONLY(BLOCKED, station->may_be_blocked);
    const char *prefix = binder->description->is_queue ? NULL : given->name;
    struct gauge gauge = {.subject = SUBJECT_STATION, .index = index, .class_index = NO_INDEX};
    station->first_gauge = network->gauges.count;
    add(binder, prefix, gauge,
        measures | team_measures(&station->team) | ONLY(BATCH_SIZE, given->batch.present));
    station->has_shares = measures & (WAYS_OUT | ONLY(JOCKEY_PROBABILITY, 1));
    station->gauge_count = network->gauges.count - station->first_gauge;
    station->class_gauge_count = network->has_classes ? (size_t)__builtin_popcount(measures) : 0;
    for (size_t i = 0; network->has_classes && i < station->visitor_count; i++) {
        gauge.class_index = station->visitors[i].class_index;
        add(binder, dotted(binder, prefix, binder->classes.items[gauge.class_index]), gauge,
            measures);
    }
    network->loses_late |=
        (measures & (ONLY(LOSS_PROBABILITY, 1) | ONLY(BALK_PROBABILITY, 1))) &&
        (station->follows_a_station || station->may_put_back || USES(network, FEATURE_FORKS));
    return measures & WAYS_OUT;
}

static void add_pool(struct binder *binder, size_t index) {
    const struct pool *pool = &binder->network->pools[index];
    struct gauge gauge = {.subject = SUBJECT_POOL, .index = index, .class_index = NO_INDEX};
    unsigned measures = ONLY(UTILIZATION, isfinite(pool_size(pool)));
    for (size_t t = 0; t < pool->team_count; t++)
        measures |= team_measures(&pool->teams[t]);
    add(binder, pool->description->name, gauge, measures);
    for (gauge.team = 0; gauge.team < pool->team_count; gauge.team++) {
        const struct team *team = &pool->teams[gauge.team];
        const char *prefix = pool->description->name, *member = team->description->name;
        gauge.subject = SUBJECT_TEAM;
        if (member) {
            prefix = dotted(binder, prefix, member);
            add(binder, prefix, gauge,
                ONLY(UTILIZATION, isfinite(team->servers)) | team_measures(team));
        }
        if ((member && team->servers == 1) || team->servers > MOST_LISTED_SERVERS)
            continue;
        gauge.subject = SUBJECT_SERVER;
        for (gauge.server = 0; (double)gauge.server < team->servers; gauge.server++)
            add(binder, text_format(binder->arena, "%s.server%zu", prefix, gauge.server + 1), gauge,
                ONLY(UTILIZATION, true));
    }
}

static void add_system(struct binder *binder, unsigned ways_out) {
    unsigned measures = ONLY(IN_SYSTEM, true) | ONLY(RESPONSE_TIME, true) | ONLY(THROUGHPUT, true);
    struct gauge gauge = {.subject = SUBJECT_SYSTEM, .class_index = NO_INDEX};
    add(binder, "system", gauge, measures | ways_out);
    for (gauge.class_index = 0; gauge.class_index < binder->classes.count; gauge.class_index++)
        add(binder, dotted(binder, "system", binder->classes.items[gauge.class_index]), gauge,
            measures);
}

static void add_own_metrics(struct binder *binder) {
    struct network *network = binder->network;
    const struct state_description *given = &binder->description->state;
    struct names taken = {0};
    for (size_t m = 0; m < network->metrics.count; m++)
        names_add(&taken, binder->arena, network->metrics.items[m].name);
    for (size_t m = 0; m < given->metrics.count; m++)
        if (names_find(&taken, given->metrics.items[m].name) != NAME_ABSENT)
            place_refuse(binder->arena, &binder->description->place,
                         "the model reports \"%s\" without being asked; give the one under "
                         "\"metrics\" another name",
                         given->metrics.items[m].name);
    for (size_t m = 0; m < network->state->metrics.count; m++)
        *ARRAY_PUSH(binder->arena, &network->metrics) = network->state->metrics.items[m];
}

void bind_gauges(struct binder *binder) {
    const struct network_description *description = binder->description;
    unsigned ways_out = 0;
    for (size_t s = 0; s < description->station_count; s++)
        ways_out |= add_station(binder, s);
    binder->network->station_gauge_count = binder->network->gauges.count;
    for (size_t p = 0; p < description->pool_count; p++)
        add_pool(binder, p);
    for (size_t r = 0; r < description->resource_count; r++)
        add(binder, description->resources[r].name,
            (struct gauge){.subject = SUBJECT_RESOURCE, .index = r, .class_index = NO_INDEX},
            ONLY(IN_USE, true) |
                ONLY(UTILIZATION, isfinite(binder->network->resource_capacities[r])));
    if (!description->is_queue)
        add_system(binder, ways_out);
    if (binder->network->state)
        add_own_metrics(binder);
}
