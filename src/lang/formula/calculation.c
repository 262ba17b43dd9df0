/* A calculation runs once for each scenario or batch, not for each event, so it is the formula's
 * tree with the names resolved, walked as it stands. */
#include "lang/formula/calculation.h"

#include <string.h>

#include "base/text.h"
#include "lang/formula/constant_array.h"
#include "lang/formula/vocabulary.h"

struct calculation {
    const struct formula *formula;
    const struct parameters *parameters;
    const struct names *inputs;
    struct arena *arena;
    const struct syntax *tree; /* a name's `count` is the index of its input */
    ARRAY(size_t) used_inputs;
    unsigned conditions; /* around the node that is being resolved, which may then never run */
};

static double evaluate(const struct syntax *node, const double *values);
static struct syntax *resolve(struct calculation *calculation, const struct syntax *node);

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
        return "a list is not a number; use single numbers, or make the list a parameter";
    case SYNTAX_CALL:
        if (node->function->kind > FUNCTION_SIZE)
            return text_format(arena, "%s needs a running model; use it in the model's metrics",
                               node->function->name);
        return NULL;
    default:
        return NULL;
    }
}

static void refuse_if_changing(const struct calculation *calculation, const struct syntax *name) {
    const struct formula *formula = calculation->formula;
    struct arena *arena = calculation->arena;
    const char *subject = arena_substring(arena, name->name, strcspn(name->name, ".["));
    if (!formula->changing || names_find(formula->changing, subject) == NAME_ABSENT)
        return;
    if (!calculation->inputs)
        syntax_raise(arena, STATUS_INPUT, formula, name->start,
                     text_format(arena,
                                 "this must be constant, and \"%s\" changes during a run; use "
                                 "numbers and parameters",
                                 name->name));
    if (names_find(formula->changing, name->name) != NAME_ABSENT &&
        !names_nearest(name->name, calculation->inputs->items, calculation->inputs->count))
        syntax_raise(arena, STATUS_INPUT, formula, name->start,
                     text_format(arena,
                                 "unknown name \"%s\": it belongs to the running model, and is no "
                                 "metric; measure it under the model's \"metrics\", and use that",
                                 name->name));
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
        refuse_if_changing(calculation, name);
        const struct names *sets[] = {calculation->inputs, parameters ? parameters->names : NULL};
        vocabulary_refuse(calculation->formula, name, sets, COUNT_OF(sets), calculation->arena);
    }
}

static _Noreturn void refuse(const struct calculation *calculation, const struct syntax *node,
                             const char *message) {
    syntax_raise(calculation->arena, STATUS_INPUT, calculation->formula, node->start, message);
}

static const char *objection_to_list(const struct syntax *call, struct arena *arena) {
    if (!call)
        return "this is not a list, so it takes no index; make it a parameter such as [1, 2]";
    const char *name = call->function->name;
    if (call->function->kind == FUNCTION_ARITHMETIC)
        return text_format(arena, "%s needs two or more numbers here; write %s(a, b)", name, name);
    return text_format(arena,
                       "%s needs a running model, or a parameter that is a list; use it in the "
                       "model's metrics",
                       name);
}

/* A list parameter with its indexes: all of them, or else fewer, as the argument of `call`. */
static struct syntax *resolve_list(struct calculation *calculation, const struct syntax *node,
                                   const struct syntax *call) {
    struct arena *arena = calculation->arena;
    bool is_index = node->kind == SYNTAX_INDEX;
    const struct constant_array *whole =
        is_index || node->kind == SYNTAX_NAME
            ? constant_array_find(calculation->parameters, node->name)
            : NULL;
    if (!whole && !call)
        resolve(calculation, node->first);
    if (!whole || (call && is_index && node->count > whole->rank))
        refuse(calculation, call ? call : node, objection_to_list(call, arena));
    if (!call && node->count <= whole->rank)
        refuse(
            calculation, node,
            text_format(arena, "this is a row of \"%s\", not a number; add an index", node->name));
    struct syntax *copy = arena_copy(arena, node, 1, sizeof *node), **link = &copy->first;
    struct constant_array rest = *whole;
    copy->array = whole;
    for (const struct syntax *index = is_index ? node->first->next : NULL; index;
         index = index->next) {
        size_t inputs = calculation->used_inputs.count;
        *link = resolve(calculation, index);
        bool is_known = inputs == calculation->used_inputs.count && !calculation->conditions;
        double none = 0, value = is_known ? evaluate(*link, &none) : 0;
        if (!constant_array_narrow(&rest, value))
            refuse(calculation, index, constant_array_range(&rest, node->name, value, arena));
        link = &(*link)->next;
    }
    return copy;
}

/* Such as berths[0].wait, which is the name of one input. */
static struct syntax *resolve_member(struct calculation *calculation, const struct syntax *node) {
    struct text name = {.arena = calculation->arena};
    text_add(&name, node->first->name);
    for (const struct syntax *index = node->first->first->next; index; index = index->next) {
        text_add(&name, "[");
        text_add_number(&name,
                        formula_constant(formula_part(calculation->formula, index, name.arena),
                                         calculation->parameters, name.arena));
        text_add(&name, "]");
    }
    text_add_format(&name, ".%s", node->name);
    struct syntax whole = *node;
    whole.kind = SYNTAX_NAME;
    whole.name = name.bytes;
    whole.first = NULL;
    return resolve(calculation, &whole);
}

static struct syntax *resolve(struct calculation *calculation, const struct syntax *node) {
    if (node->kind == SYNTAX_MEMBER)
        return resolve_member(calculation, node);
    const char *objection = objection_to(node, calculation->arena);
    if (objection)
        refuse(calculation, node, objection);
    if (node->kind == SYNTAX_INDEX)
        return resolve_list(calculation, node, NULL);
    struct syntax *copy = arena_copy(calculation->arena, node, 1, sizeof *node);
    if (node->kind == SYNTAX_NAME)
        resolve_name(calculation, copy);
    struct syntax **link = &copy->first;
    bool is_query = node->kind == SYNTAX_CALL && constant_array_is_query(node);
    bool chooses =
        node->kind == SYNTAX_AND || node->kind == SYNTAX_OR || node->kind == SYNTAX_CHOICE;
    calculation->conditions += chooses;
    SYNTAX_EACH (child, node) {
        *link = is_query && child == node->first ? resolve_list(calculation, child, node)
                                                 : resolve(calculation, child);
        link = &(*link)->next;
    }
    calculation->conditions -= chooses;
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

/* An element of a list, or the value of a call on it. An index out of range gives NaN. */
static double evaluate_list(const struct syntax *list, const struct syntax *call,
                            const double *values) {
    struct constant_array array = *list->array;
    SYNTAX_EACH (index, list)
        if (!constant_array_narrow(&array, evaluate(index, values)))
            return NAN;
    if (!call)
        return array.values[0];
    double x = list->next ? evaluate(list->next, values) : 0;
    return isnan(x) ? NAN : constant_array_query(&array, call->function, x);
}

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
    case SYNTAX_INDEX:
        return evaluate_list(node, NULL, values);
    case SYNTAX_CALL:
        return constant_array_is_query(node) ? evaluate_list(node->first, node, values)
                                             : evaluate_operands(node, values);
    default:
        return evaluate_operands(node, values);
    }
}

double calculation_run_extended(struct calculation *calculation, const double *values) {
    for (size_t i = 0; i < calculation->used_inputs.count; i++)
        if (isnan(values[calculation->used_inputs.items[i]]))
            return NAN;
    return evaluate(calculation->tree, values);
}

double calculation_run(struct calculation *calculation, const double *values) {
    double value = calculation_run_extended(calculation, values);
    return isfinite(value) ? value : NAN;
}
