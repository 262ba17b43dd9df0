/* A time average of an expression is set at the end of each event that writes to what it reads. */
#include "models/programs/builder.h"

void metrics_declare(struct builder *builder, const size_t *ends) {
    struct state *state = builder->state;
    state_declare_metrics(state, NULL);
    for (size_t i = 0; i < state->description->metrics.count; i++) {
        const struct metric_description *metric = &state->description->metrics.items[i];
        if (metric->kind == METRIC_RATE)
            state->gauges.items[i] = (struct state_gauge){
                .first = builder->program->counters + (uint32_t)ends[metric->event],
                .count = (uint32_t)(ends[metric->event + 1] - ends[metric->event])};
    }
}

/* One with no formula is an ACD's own, with an observer. It is set after every event. */
void metrics_find_readers(struct builder *builder) {
    const struct state *state = builder->state;
    builder->updated_in = ARENA_NEW(builder->arena, size_t, state->averages.count);
    builder->averages_of =
        ARENA_NEW(builder->arena, struct indices,
                  builder->compiler->variables.count + builder->description->names.count);
    for (size_t a = 0; a < state->averages.count; a++) {
        struct accesses reads = {0};
        accesses_add_reads(builder, state->averages.items[a].formula, &reads);
        for (size_t i = 0; i < reads.count; i++)
            *ARRAY_PUSH(builder->arena, &builder->averages_of[reads.items[i].variable]) = a;
    }
}

static void update(struct builder *builder, size_t average) {
    if (builder->updated_in[average] == builder->update_count)
        return;
    builder->updated_in[average] = builder->update_count;
    state_emit_average(builder->state, &builder->state->averages.items[average]);
}

void metrics_update(struct builder *builder, const struct accesses *writes) {
    size_t locals = builder->compiler->locals.count;
    builder->compiler->locals.count = 0; /* an event's arguments must not hide a parameter */
    builder->update_count++;
    for (size_t i = 0; i < builder->state->averages.count; i++)
        if (!writes || !builder->state->averages.items[i].formula)
            update(builder, i);
    for (size_t i = 0; writes && i < writes->count; i++) {
        const struct indices *readers = &builder->averages_of[writes->items[i].variable];
        for (size_t j = 0; j < readers->count; j++)
            update(builder, readers->items[j]);
    }
    builder->compiler->locals.count = locals;
}
