/* The state variables, and their values at the start. */
#include "models/programs/builder.h"

static bool is_averaged(const struct variable_description *variable, const struct names *averaged) {
    return !variable->is_list &&
           (variable->is_queue ||
            (!variable->rank && names_find(averaged, variable->name) != NAME_ABSENT));
}

static void declare(struct builder *builder, const struct variable_description *description,
                    bool is_tracked) {
    struct compiler *compiler = builder->compiler;
    struct variable variable = {.name = description->name,
                                .is_list = description->is_list,
                                .rank = (uint32_t)description->rank,
                                .stride = is_tracked ? TRACKED_SIZE : 1};
    double count = 1;
    for (size_t i = 0; i < description->rank; i++) {
        variable.sizes[i] = (uint32_t)formula_whole_number(
            description->sizes[i], &builder->binding->parameters, 1, 1e7, builder->arena);
        count *= variable.sizes[i];
    }
    double most = description->is_list || description->is_queue ? 1e5 : 1e7;
    if (count > most || count + compiler->code->list_count > 1e7)
        place_refuse(builder->arena, &description->place,
                     "this has %.0f elements, and the limit is %.0f; make it smaller", count, most);
    variable.count = (uint32_t)count;
    variable.first = variable.is_list
                         ? compiler->code->list_count
                         : assembler_registers(compiler, (size_t)variable.count * variable.stride);
    compiler->code->list_count += variable.is_list ? variable.count : 0;
    names_add(&compiler->variables, builder->arena, variable.name);
    *ARRAY_PUSH(builder->arena, &compiler->code->variables) = variable;
}

static const struct formula *initial_value(const struct variable_description *description,
                                           size_t element) {
    return description->values.count ? description->values.items[element] : description->fill;
}

static bool fold(struct builder *builder, const struct formula *formula, double *value) {
    builder->compiler->formula = formula;
    return compile_fold(builder->compiler, formula->tree, value);
}

/* Returns whether all its values are constant. */
static bool set_constants(struct builder *builder, const struct variable_description *description,
                          const struct variable *variable) {
    bool are_constant = true;
    double value = 0;
    for (uint32_t i = 0; i < variable->count; i++) {
        if ((!i || description->values.count) &&
            !fold(builder, initial_value(description, i), &value)) {
            are_constant = false;
            value = 0;
        }
        if (description->is_queue && !(value >= 0 && value < INFINITY))
            place_refuse(builder->arena, &description->place,
                         "a queue holds 0 or more tokens; put other values under \"state\"");
        builder->compiler->code->registers.items[variable->first + i * variable->stride] = value;
    }
    return are_constant;
}

static void note_changed(const struct syntax *node, void *context) {
    struct builder *builder = context;
    bool changes = node->kind == SYNTAX_ASSIGN ||
                   (node->kind == SYNTAX_CALL && node->function->kind == FUNCTION_FILL);
    size_t index = changes && node->first->name
                       ? names_find(&builder->compiler->variables, node->first->name)
                       : NAME_ABSENT;
    if (index != NAME_ABSENT)
        builder->compiler->code->variables.items[index].is_fixed = false;
}

void state_declare(struct builder *builder, bool folds_fixed) {
    const struct program_description *description = builder->description;
    struct names averaged = {0};
    for (size_t i = 0; i < description->metrics.count; i++) {
        const struct metric_description *metric = &description->metrics.items[i];
        if (metric->kind == METRIC_TIME_AVERAGE && metric->formula->tree->kind == SYNTAX_NAME)
            names_add(&averaged, builder->arena, metric->formula->tree->name);
    }
    size_t count = description->variables.count;
    bool *are_constant = ARENA_NEW(builder->arena, bool, count);
    for (size_t i = 0; i < count; i++) {
        const struct variable_description *variable = &description->variables.items[i];
        declare(builder, variable, is_averaged(variable, &averaged));
        are_constant[i] =
            !variable->is_list &&
            set_constants(builder, variable, &builder->compiler->code->variables.items[i]);
    }
    for (size_t i = 0; folds_fixed && i < count; i++)
        builder->compiler->code->variables.items[i].is_fixed = are_constant[i];
    for (size_t i = 0; folds_fixed && i < description->formulas.count; i++)
        syntax_walk(description->formulas.items[i]->tree, note_changed, builder);
}

/* Emits, for each element in turn, what a list starts with or a `fill` that is not constant. */
static void initialize_each(struct builder *builder, const struct variable_description *description,
                            uint32_t number) {
    struct compiler *compiler = builder->compiler;
    struct operand index = operand_in(assembler_registers(compiler, 1));
    struct label end = {0};
    uint32_t top = assembler_here(compiler);
    assembler_jump_if(compiler, OPERATION_AT_LEAST, index,
                      operand_constant(compiler->code->variables.items[number].count), &end);
    for (size_t i = 0; i < (description->is_list ? description->values.count : 1); i++) {
        uint32_t value =
            assembler_hold(compiler, builder_value(builder, initial_value(description, i)));
        if (description->is_list)
            compile_act(compiler, NULL,
                        (struct action){.kind = FUNCTION_PUSH, .variable = number, .x = value},
                        index);
        else
            assembler_emit(compiler, NULL, OP_STORE_ELEMENT,
                           (struct instruction){.b = index.reg, .c = value, .d = number});
    }
    assembler_move(compiler, index.reg, false,
                   assembler_operate(compiler, NULL, OPERATION_ADD, index, operand_constant(1)));
    assembler_emit(compiler, NULL, OP_LOOP, (struct instruction){.a = top});
    assembler_place(compiler, &end);
}

void state_initialize(struct builder *builder) {
    struct compiler *compiler = builder->compiler;
    builder->program->start = assembler_here(compiler);
    for (uint32_t v = 0; v < builder->description->variables.count; v++) {
        const struct variable_description *description = &builder->description->variables.items[v];
        const struct variable *variable = &compiler->code->variables.items[v];
        double value = 0;
        if (description->is_list ? description->values.count > 0
                                 : description->fill && !fold(builder, description->fill, &value))
            initialize_each(builder, description, v);
        for (uint32_t i = 0; !description->is_list && i < description->values.count; i++)
            if (!fold(builder, description->values.items[i], &value))
                assembler_move(compiler, variable->first + i * variable->stride, false,
                               builder_value(builder, description->values.items[i]));
    }
    builder_statements(builder, builder->description->initialize);
    compiler->locals.count = 0;
}

const char *state_element_name(const struct variable *variable, uint32_t element,
                               struct arena *arena) {
    if (variable->rank == 2)
        return text_format(arena, "%s[%u][%u]", variable->name, element / variable->sizes[1],
                           element % variable->sizes[1]);
    return variable->rank ? text_format(arena, "%s[%u]", variable->name, element) : variable->name;
}
