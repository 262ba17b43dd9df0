#include "output/picture/flows.h"

#include <math.h>

#include "output/picture/traffic.h"

/* Work is in the scene's units, of which an event takes about EVENT_WORK. */
enum {
    EVENT_WORK = 100,
    INSPECTION_WORK = 300,
    ENOUGH_WORK = 15000000,
    MOST_WORK = 100000000, /* to finish one terminating run */
    MOST_WARMUP_EVENTS = 2000000,
    SLICE = 32,
};

struct flow_counter {
    const struct flows_request *request;
    const struct engine *engine;
    struct simulation *simulation;
    struct traffic *traffic;
    struct arena *snapshots;
    double work;
    struct flows flows;
};

static void follow(struct flow_counter *counter) {
    struct traffic *traffic = counter->traffic;
    struct snapshot snapshot = {0};
    if (!traffic_is_told(traffic)) {
        arena_reset(counter->snapshots);
        counter->engine->inspect(counter->simulation, counter->snapshots, &snapshot);
        counter->work += INSPECTION_WORK;
        for (size_t v = 0; v < snapshot.state.count; v++)
            counter->work += (double)(16 + snapshot.state.items[v].count);
    }
    traffic_follow(traffic, traffic_is_told(traffic) ? NULL : &snapshot);
    counter->work += EVENT_WORK + (double)traffic->scene.work;
    traffic->scene.work = 0;
}

static void count_event(struct flow_counter *counter) {
    const struct traffic *traffic = counter->traffic;
    struct flows *flows = &counter->flows;
    for (size_t i = 0; i < traffic->scene.visits_ended.count; i++) {
        const struct scene_move *visit = &traffic->scene.visits_ended.items[i];
        flows->done[picture_find(traffic->picture, visit->from)] += !visit->is_unserved;
    }
    follow(counter);
    flows->events++;
    if (traffic->has_events && traffic->active != NAME_ABSENT)
        flows->done[traffic->active]++;
    for (size_t i = 0; i < traffic->passages.count; i++) {
        const struct passage *passage = &traffic->passages.items[i];
        flows->dropped[passage->node] += passage->edges[0] == NAME_ABSENT;
        for (size_t k = 0; k < COUNT_OF(passage->edges) && passage->edges[k] != NAME_ABSENT; k++)
            flows->passed[passage->edges[k]]++;
    }
}

static bool warm_up(struct flow_counter *counter) {
    struct simulation *simulation = counter->simulation;
    struct scene *scene = &counter->traffic->scene;
    double most = fmin(counter->request->most_events,
                       MOST_WARMUP_EVENTS / fmax(1, counter->request->scenario->model->event_cost));
    enum halt halt = counter->request->warmup > 0 ? HALT_EVENTS : HALT_TIME;
    while (halt == HALT_EVENTS && (double)simulation->events < most) {
        halt = counter->engine->advance(simulation, counter->request->warmup,
                                        simulation->events + SLICE);
        scene->moves.count = scene->visits_ended.count = 0;
    }
    counter->work += (double)simulation->events * EVENT_WORK / 4;
    follow(counter);
    return halt == HALT_TIME;
}

/* False if there is no use in another. */
static bool count_replication(struct flow_counter *counter, const struct picture *picture,
                              size_t index) {
    const struct flows_request *request = counter->request;
    const struct model *model = request->scenario->model;
    struct arena *arena = request->scratch;
    arena_reset(arena);
    counter->traffic = traffic_create(picture, arena);
    counter->snapshots = arena_within(arena);
    struct setup *setup = ARENA_NEW(arena, struct setup, 1);
    *setup = (struct setup){.arena = arena,
                            .origin = plan_origin(&request->scenario->plan, index),
                            .observers = ARENA_NEW(arena, struct observer *, model->metric_count),
                            .scene = &counter->traffic->scene};
    struct simulation *simulation = counter->simulation = model->engine->create(model, setup);
    counter->work += EVENT_WORK * (double)(model->metric_count + picture->nodes.count);
    if (!warm_up(counter))
        return false;
    bool is_terminating = request->scenario->plan.kind == RUN_TERMINATING;
    double most_work = is_terminating ? MOST_WORK : counter->work * !index + ENOUGH_WORK;
    enum halt halt = HALT_EVENTS;
    while (halt == HALT_EVENTS && counter->work < most_work &&
           (double)simulation->events < request->most_events) {
        uint64_t before = simulation->events;
        halt = model->engine->advance(simulation, request->end, before + 1);
        if (simulation->events > before)
            count_event(counter);
        counter->work += EVENT_WORK * fmax(0, model->event_cost - 1);
    }
    counter->flows.time += simulation->now - request->warmup;
    counter->flows.is_partial = is_terminating && halt == HALT_EVENTS;
    return halt != HALT_EVENTS && counter->work < ENOUGH_WORK;
}

struct flows flows_count(const struct flows_request *request, const struct picture *picture) {
    struct arena *arena = picture->arena;
    struct flow_counter counter = {
        .request = request,
        .engine = request->scenario->model->engine,
        .flows = {.passed = ARENA_NEW(arena, double, picture->edges.count),
                  .done = ARENA_NEW(arena, double, picture->nodes.count),
                  .dropped = ARENA_NEW(arena, double, picture->nodes.count)}};
    for (size_t index = 0;
         (double)index < request->most_replications && count_replication(&counter, picture, index);)
        index++;
    return counter.flows;
}
