/* Runs COUNT replications of the first scenario to its horizon, with no study around them. */
#include <string.h>

#include "limit.h"

static void limit_run(struct limit *limit) {
    const struct model *model = limit->scenario->model;
    const struct plan *plan = &limit->scenario->plan;
    struct total *totals = ARENA_NEW(&limit->arena, struct total, model->metric_count);
    struct observer **observers = ARENA_NEW(&limit->arena, struct observer *, model->metric_count);
    struct arena scratch = {.failure = limit->arena.failure};
    size_t throughput = 0;
    while (strcmp(model->metrics[throughput].name, "throughput") != 0)
        throughput++;
    double departures = 0;
    for (long index = 0; index < limit->count; index++) {
        arena_reset(&scratch);
        struct setup setup = {&scratch, plan_origin(plan, (uint64_t)index), .observers = observers};
        struct simulation *simulation = model->engine->create(model, &setup);
        model->engine->advance(simulation, plan->horizon, UINT64_MAX);
        model->engine->collect(simulation, totals);
        departures += totals[throughput].sum;
    }
    arena_free(&scratch);
    printf("{\"throughput\": %g}\n", departures / (double)limit->count / plan->horizon);
}
