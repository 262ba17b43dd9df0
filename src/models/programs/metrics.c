/* A time average is kept in a tracked register: the variable's own, or one that is set at the end
 * of each event that writes to something that its expression reads. */
#include "models/programs/builder.h"

void metrics_add(struct builder *builder, const char *name, enum metric_kind kind,
                 struct program_gauge gauge) {
    struct program *program = builder->program;
    *ARRAY_PUSH(builder->arena, &program->metrics) =
        (struct metric){.name = name, .kind = kind, .theory = NAN};
    *ARRAY_PUSH(builder->arena, &program->gauges) = gauge;
}

struct review {
    struct compiler *compiler;
    bool is_average;
};

static void review_part(const struct syntax *node, void *context) {
    const struct review *review = context;
    if (node->kind == SYNTAX_DRAW || (node->kind == SYNTAX_CALL && function_acts(node->function)))
        assembler_refuse(review->compiler, node,
                         "a metric only looks at the state; do this in an event, and keep the "
                         "value in a variable");
    if (node->kind == SYNTAX_NOW && review->is_average)
        assembler_refuse(review->compiler, node,
                         "a time average follows what changes at events, and \"now\" changes all "
                         "the time; set a variable in an event, and average that");
}

static uint32_t declare_average(struct builder *builder, const struct formula *formula) {
    struct compiler *compiler = builder->compiler;
    const struct variable *variable = formula->tree->kind == SYNTAX_NAME
                                          ? compile_find_variable(compiler, formula->tree->name)
                                          : NULL;
    if (variable && variable->stride > 1 && !variable->rank)
        return variable->first;
    struct accesses reads = {0};
    accesses_add_reads(builder, formula, &reads);
    for (size_t i = 0; i < reads.count; i++)
        *ARRAY_PUSH(builder->arena, &builder->averages_of[reads.items[i].variable]) =
            builder->averages.count;
    uint32_t reg = assembler_registers(compiler, TRACKED_SIZE);
    *ARRAY_PUSH(builder->arena, &builder->averages) = (struct average){formula, reg, 0};
    return reg;
}

void metrics_declare(struct builder *builder, const size_t *ends) {
    const struct program_description *description = builder->description;
    struct compiler *compiler = builder->compiler;
    builder->averages_of = ARENA_NEW(builder->arena, struct indices,
                                     compiler->variables.count + description->names.count);
    for (size_t i = 0; i < description->metrics.count; i++) {
        const struct metric_description *metric = &description->metrics.items[i];
        struct program_gauge gauge = {0};
        compiler->formula = metric->formula;
        if (metric->formula)
            syntax_walk(metric->formula->tree, review_part,
                        &(struct review){compiler, metric->kind == METRIC_TIME_AVERAGE});
        if (metric->kind == METRIC_TIME_AVERAGE) {
            gauge.first = declare_average(builder, metric->formula);
        } else if (metric->kind == METRIC_FINAL) {
            gauge.final = compiler_expression(compiler, metric->formula, NULL);
        } else if (metric->kind == METRIC_RATE) {
            gauge.first = builder->program->counters + (uint32_t)ends[metric->event];
            gauge.count = (uint32_t)(ends[metric->event + 1] - ends[metric->event]);
        } else {
            gauge.first = (uint32_t)names_add(&compiler->observed, builder->arena, metric->name);
        }
        metrics_add(builder, metric->name, metric->kind, gauge);
    }
    builder->program->tally_count = compiler->observed.count;
}

static void update(struct builder *builder, struct average *average) {
    if (average->updated_in == builder->update_count)
        return;
    average->updated_in = builder->update_count;
    assembler_move(builder->compiler, average->reg, true, builder_value(builder, average->formula));
}

void metrics_update(struct builder *builder, const struct accesses *writes) {
    size_t locals = builder->compiler->locals.count;
    builder->compiler->locals.count = 0; /* an event's arguments must not hide a parameter */
    builder->update_count++;
    for (size_t i = 0; !writes && i < builder->averages.count; i++)
        update(builder, &builder->averages.items[i]);
    for (size_t i = 0; writes && i < writes->count; i++) {
        const struct indices *readers = &builder->averages_of[writes->items[i].variable];
        for (size_t j = 0; j < readers->count; j++)
            update(builder, &builder->averages.items[readers->items[j]]);
    }
    builder->compiler->locals.count = locals;
}
