#include "output/report/rerun.h"

#include <math.h>

enum {
    EVENT_ALLOWANCE = 3000000,
    MOST_TIMES_THE_RUN = 30, /* since one event, or one start, may be any amount of work */
    SETUP_COST = 20,         /* of making a replication, in events for each metric */
    SLICES = 60,
    LEAST_REPLICATIONS = 3,
    MOST_REPLICATIONS = 1000,
    ENOUGH_OBSERVATIONS = 200000,
    PATH_EVENTS_PER_VARIABLE = 150,
    MOST_PATH_EVENTS = 20000,
    MOST_VALUES_INSPECTED = 3000000,
};

static double allowance(const struct rerun *rerun) {
    return fmin(EVENT_ALLOWANCE / fmax(1, rerun->scenario->model->event_cost),
                MOST_TIMES_THE_RUN * rerun->events);
}

static size_t most_replications(const struct rerun *rerun) {
    return (size_t)fmin(MOST_REPLICATIONS, MOST_TIMES_THE_RUN * rerun->replications);
}

static double cost_of(const struct model *model, const struct simulation *simulation) {
    return (double)simulation->events + SETUP_COST * (double)model->metric_count;
}

static struct simulation *start(const struct rerun *rerun, size_t index, struct arena *arena,
                                size_t observed_metric, struct observer *observer) {
    const struct model *model = rerun->scenario->model;
    const struct plan *plan = &rerun->scenario->plan;
    struct observer **observers = ARENA_NEW(arena, struct observer *, model->metric_count);
    struct setup *setup = ARENA_NEW(arena, struct setup, 1);
    if (observer)
        observers[observed_metric] = observer;
    *setup =
        (struct setup){.arena = arena, .origin = plan_origin(plan, index), .observers = observers};
    return model->engine->create(model, setup);
}

/* False if the run ended, or used up its events, before the last slice. */
static bool run_slices(const struct model *model, struct simulation *simulation, size_t metric,
                       double span, double events, struct total *totals, struct total *slices) {
    for (size_t i = 0; i < SLICES; i++) {
        if (model->engine->advance(simulation, span * (double)(i + 1) / SLICES, (uint64_t)events) !=
            HALT_TIME)
            return false;
        model->engine->collect(simulation, totals);
        slices[i] = totals[metric];
    }
    return true;
}

size_t rerun_transient(const struct rerun *rerun, size_t metric, double span,
                       struct chart_series *series) {
    const struct model *model = rerun->scenario->model;
    struct total *totals = ARENA_NEW(rerun->arena, struct total, model->metric_count);
    struct total sums[SLICES] = {0}, slices[SLICES];
    double events = allowance(rerun);
    size_t count = 0;
    for (; count < most_replications(rerun) && events > 0; count++) {
        arena_reset(rerun->scratch);
        struct simulation *simulation = start(rerun, count, rerun->scratch, 0, NULL);
        if (!run_slices(model, simulation, metric, span, events, totals, slices))
            break;
        events -= cost_of(model, simulation) + SLICES * (double)model->metric_count;
        for (size_t i = 0; i < SLICES; i++) {
            sums[i].sum += slices[i].sum;
            sums[i].weight += slices[i].weight;
        }
    }
    if (count < LEAST_REPLICATIONS)
        return 0;
    for (size_t i = 0; i <= SLICES; i++) {
        const struct total *sum = &sums[i < SLICES ? i : SLICES - 1];
        chart_add_point(series, span * (double)i / SLICES, sum->sum / sum->weight);
    }
    return count;
}

struct histogram rerun_observe(const struct rerun *rerun, size_t metric) {
    const struct model *model = rerun->scenario->model;
    struct total *totals = ARENA_NEW(rerun->arena, struct total, model->metric_count);
    struct histogram all = {0};
    double events = allowance(rerun);
    for (size_t index = 0; index < most_replications(rerun) && events > 0 &&
                           histogram_total(&all) < ENOUGH_OBSERVATIONS;
         index++) {
        arena_reset(rerun->scratch);
        struct observer *observer = observer_create(NULL, 0, true, rerun->scratch);
        struct simulation *simulation = start(rerun, index, rerun->scratch, metric, observer);
        if (model->engine->advance(simulation, rerun->warmup, (uint64_t)events) != HALT_TIME)
            break;
        model->engine->collect(simulation, totals);
        observer_close(observer, NULL);
        enum halt halt = model->engine->advance(simulation, rerun->end, (uint64_t)events);
        /* The start of a terminating run is not like the whole of it. */
        if (halt == HALT_EVENTS && rerun->scenario->plan.kind == RUN_TERMINATING)
            break;
        model->engine->collect(simulation, totals);
        histogram_merge(&all, observer_close(observer, NULL), rerun->arena);
        events -= cost_of(model, simulation);
    }
    return all;
}

/* Returns how many values the snapshot held. */
static size_t note_state(const struct rerun *rerun, struct simulation *simulation, bool is_last,
                         struct sample_paths *paths) {
    struct snapshot snapshot = {0};
    arena_reset(rerun->scratch);
    rerun->scenario->model->engine->inspect(simulation, rerun->scratch, &snapshot);
    size_t values = snapshot.pending.count;
    for (size_t v = 0; v < snapshot.state.count; v++) {
        const struct snapshot_value *variable = &snapshot.state.items[v];
        if (v == paths->count)
            *ARRAY_PUSH(rerun->arena, paths) = (struct sample_path){
                .name = arena_string(rerun->arena, variable->name), .is_length = variable->is_list};
        struct sample_path *path = &paths->items[v];
        double value = variable->is_list ? (double)variable->count : variable->values[0];
        values += 1 + variable->count;
        /* A value that lasted no time is not part of the path. */
        if (path->points.count && path->points.items[path->points.count - 1].x == simulation->now)
            path->points.count--;
        if (is_last || !path->points.count || path->points.items[path->points.count - 1].y != value)
            *ARRAY_PUSH(rerun->arena, &path->points) =
                (struct chart_point){simulation->now, value, NAN, NAN};
    }
    return values;
}

struct sample_paths rerun_follow(const struct rerun *rerun, double start_time) {
    const struct model *model = rerun->scenario->model;
    struct simulation *simulation = start(rerun, 0, rerun->arena, 0, NULL);
    if (model->engine->advance(simulation, start_time, (uint64_t)allowance(rerun)) != HALT_TIME)
        simulation = start(rerun, 0, rerun->arena, 0, NULL);
    struct sample_paths paths = {0};
    size_t values = note_state(rerun, simulation, false, &paths);
    size_t events =
        (size_t)fmin(PATH_EVENTS_PER_VARIABLE * ((double)paths.count + 1), allowance(rerun));
    for (size_t i = 0; i < events && i < MOST_PATH_EVENTS && values < MOST_VALUES_INSPECTED; i++) {
        if (model->engine->advance(simulation, rerun->end, simulation->events + 1) != HALT_EVENTS)
            break;
        values += note_state(rerun, simulation, false, &paths);
    }
    note_state(rerun, simulation, true, &paths);
    return paths;
}
