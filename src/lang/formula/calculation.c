/* A calculation runs once for each scenario or batch, not for each event, so it is the formula's
 * tree with the names resolved, walked as it stands. */
#include "lang/formula/calculation.h"

#include "base/text.h"
#include "lang/formula/function.h"
#include "lang/formula/vocabulary.h"

struct calculation {
    const struct formula *formula;
    const struct parameters *parameters;
    const struct names *inputs;
    struct arena *arena;
    const struct syntax *tree; /* a name's `count` is the index of its input */
    ARRAY(size_t) used_inputs;
};

static const char *objection_to(const struct syntax *node, struct arena *arena) {
    switch (node->kind) {
    case SYNTAX_NOW:
        return "there is no clock here, so \"now\" has no value; use numbers and parameters";
    case SYNTAX_TEXT:
        return "text cannot stand here; write a number, or a name without quotes";
    case SYNTAX_DRAW:
        return "this value is fixed before the run, so it cannot be random; use numbers and "
               "parameters";
    case SYNTAX_NUMBERS:
    case SYNTAX_LIST:
    case SYNTAX_INDEX:
        return "there are no arrays or lists here; use single numbers";
    case SYNTAX_CALL:
        if (node->function->kind != FUNCTION_ARITHMETIC)
            return text_format(arena, "%s needs a running model; use it in the model's metrics",
                               node->function->name);
        if (node->count == 1 && node->function->most_arguments > 1)
            return text_format(arena, "%s needs two or more numbers here; write %s(a, b)",
                               node->function->name, node->function->name);
        return NULL;
    default:
        return NULL;
    }
}

static void resolve_name(struct calculation *calculation, struct syntax *name) {
    const struct parameters *parameters = calculation->parameters;
    size_t input = calculation->inputs ? names_find(calculation->inputs, name->name) : NAME_ABSENT;
    if (input != NAME_ABSENT) {
        name->count = (uint32_t)input;
        *ARRAY_PUSH(calculation->arena, &calculation->used_inputs) = input;
    } else if (vocabulary_constant(calculation->formula, name, parameters, calculation->arena,
                                   &name->number)) {
        name->kind = SYNTAX_NUMBER;
    } else {
        const struct names *sets[] = {calculation->inputs, parameters ? parameters->names : NULL};
        vocabulary_refuse(calculation->formula, name, sets, COUNT_OF(sets), calculation->arena);
    }
}

static struct syntax *resolve(struct calculation *calculation, const struct syntax *node) {
    const char *objection = objection_to(node, calculation->arena);
    if (objection)
        syntax_raise(calculation->arena, STATUS_INPUT, calculation->formula, node->start,
                     objection);
    struct syntax *copy = arena_copy(calculation->arena, node, 1, sizeof *node);
    if (node->kind == SYNTAX_NAME)
        resolve_name(calculation, copy);
    struct syntax **link = &copy->first;
    SYNTAX_EACH (child, node) {
        *link = resolve(calculation, child);
        link = &(*link)->next;
    }
    return copy;
}

struct calculation *calculation_compile(const struct formula *formula,
                                        const struct parameters *parameters,
                                        const struct names *inputs, struct arena *arena) {
    struct calculation *calculation = ARENA_NEW(arena, struct calculation, 1);
    *calculation = (struct calculation){
        .formula = formula, .parameters = parameters, .inputs = inputs, .arena = arena};
    calculation->tree = resolve(calculation, formula->tree);
    return calculation;
}

static double evaluate(const struct syntax *node, const double *values);

/* NaN spreads through every operation, as it would stop the machine. */
static double apply(enum operation operation, double x, double y) {
    return isnan(x) || isnan(y) ? NAN : operation_apply(operation, x, y);
}

static double evaluate_operands(const struct syntax *node, const double *values) {
    enum operation shared = node->kind == SYNTAX_CALL ? node->function->operation : node->operation;
    double value = evaluate(node->first, values);
    if (node->count == 1)
        return apply(shared, value, 0);
    for (const struct syntax *next = node->first->next; next; next = next->next)
        value =
            apply(node->kind == SYNTAX_CHAIN ? next->joint : shared, value, evaluate(next, values));
    return value;
}

static double evaluate_logic(const struct syntax *node, const double *values) {
    bool decisive = node->kind == SYNTAX_OR;
    SYNTAX_EACH (operand, node) {
        double value = evaluate(operand, values);
        if (isnan(value))
            return NAN;
        if ((value != 0) == decisive)
            return decisive;
    }
    return !decisive;
}

static double evaluate_choice(const struct syntax *node, const double *values) {
    const struct syntax *part = node->first;
    for (; part->next; part = part->next->next) {
        double condition = evaluate(part, values);
        if (isnan(condition))
            return NAN;
        if (condition != 0)
            return evaluate(part->next, values);
    }
    return evaluate(part, values);
}

static double evaluate(const struct syntax *node, const double *values) {
    switch (node->kind) {
    case SYNTAX_NUMBER:
        return node->number;
    case SYNTAX_NAME:
        return values[node->count];
    case SYNTAX_AND:
    case SYNTAX_OR:
        return evaluate_logic(node, values);
    case SYNTAX_CHOICE:
        return evaluate_choice(node, values);
    default:
        return evaluate_operands(node, values);
    }
}

double calculation_run(struct calculation *calculation, const double *values) {
    for (size_t i = 0; i < calculation->used_inputs.count; i++)
        if (isnan(values[calculation->used_inputs.items[i]]))
            return NAN;
    double value = evaluate(calculation->tree, values);
    return isfinite(value) ? value : NAN;
}
