#include "lang/formula/constant_array.h"

#include "base/number.h"
#include "base/text.h"

const struct constant_array *constant_array_find(const struct parameters *parameters,
                                                 const char *name) {
    size_t index =
        parameters && parameters->lists ? names_find(parameters->names, name) : NAME_ABSENT;
    return index != NAME_ABSENT && parameters->lists[index].rank ? &parameters->lists[index] : NULL;
}

bool constant_array_narrow(struct constant_array *array, double index) {
    if (!array->rank || !(index >= 0 && index < (double)array->sizes[0] && index == floor(index)))
        return false;
    size_t count = array->count / array->sizes[0];
    *array = (struct constant_array){
        array->values + (size_t)index * count, count, array->rank - 1, {array->sizes[1], 0}};
    return true;
}

const char *constant_array_range(const struct constant_array *array, const char *name, double index,
                                 struct arena *arena) {
    if (!array->rank)
        return text_format(arena, "\"%s\" has fewer indexes than this; remove one", name);
    return text_format(arena,
                       "the index %s is out of range for \"%s\"; use a whole number from 0 to %zu",
                       NUMBER_TEXT(index), name, array->sizes[0] - 1);
}

bool constant_array_is_query(const struct syntax *call) {
    const struct function *function = call->function;
    if (function->kind == FUNCTION_ARITHMETIC)
        return call->count == 1 && function->most_arguments > 1;
    return function->kind <= FUNCTION_SIZE;
}

double constant_array_query(const struct constant_array *array, const struct function *function,
                            double x) {
    const double *values = array->values;
    bool greatest = function->kind == FUNCTION_ARGMAX || function->operation == OPERATION_MAX;
    size_t best = 0;
    double sum = 0;
    for (size_t i = 0; i < array->count; i++) {
        if (function->kind == FUNCTION_FIND && values[i] == x)
            return (double)i;
        if (greatest ? values[i] > values[best] : values[i] < values[best])
            best = i;
        sum += values[i];
    }
    switch (function->kind) {
    case FUNCTION_ARITHMETIC:
        return values[best];
    case FUNCTION_SUM:
        return sum;
    case FUNCTION_SIZE:
        return (double)array->sizes[0];
    case FUNCTION_FIND:
        return -1;
    default:
        return (double)best;
    }
}

static bool named_array(const struct formula *formula, const struct parameters *parameters,
                        struct arena *arena, struct constant_array *array) {
    const struct syntax *node = formula->tree;
    const struct constant_array *whole = constant_array_find(parameters, node->name);
    if (!whole || (node->kind == SYNTAX_INDEX && node->count > whole->rank))
        return false;
    *array = *whole;
    if (node->kind == SYNTAX_NAME)
        return true;
    const struct syntax *row = node->first->next;
    double index = formula_constant(formula_part(formula, row, arena), parameters, arena);
    if (!constant_array_narrow(array, index))
        syntax_raise(arena, STATUS_INPUT, formula, row->start,
                     constant_array_range(array, node->name, index, arena));
    return true;
}

static struct constant_array written_array(const struct formula *formula,
                                           const struct parameters *parameters,
                                           struct arena *arena) {
    ARRAY(double) values = {0};
    struct constant_array first = {0};
    if (!formula->tree->count)
        syntax_raise(arena, STATUS_INPUT, formula, formula->tree->start,
                     "this list is empty; give it at least one number");
    SYNTAX_EACH (item, formula->tree) {
        const struct formula *part = formula_part(formula, item, arena);
        double number = 0;
        struct constant_array row = {.values = &number, .count = 1};
        if (!formula_array(part, parameters, arena, &row))
            number = formula_constant(part, parameters, arena);
        if (item == formula->tree->first)
            first = row;
        if (row.rank > 1)
            syntax_raise(arena, STATUS_INPUT, formula, item->start,
                         "lists go two deep at most; use a list of lists of numbers");
        if (row.rank != first.rank || row.count != first.count)
            syntax_raise(arena, STATUS_INPUT, formula, item->start,
                         "this is not of the same length as the first item; give a list of "
                         "numbers, or of lists that all have one length");
        for (size_t i = 0; i < row.count; i++)
            *ARRAY_PUSH(arena, &values) = row.values[i];
    }
    return (struct constant_array){
        values.items, values.count, first.rank + 1, {formula->tree->count, first.sizes[0]}};
}

bool formula_array(const struct formula *formula, const struct parameters *parameters,
                   struct arena *arena, struct constant_array *array) {
    const struct syntax *node = formula->tree;
    if (node->kind == SYNTAX_NAME || node->kind == SYNTAX_INDEX)
        return named_array(formula, parameters, arena, array);
    if (node->kind == SYNTAX_NUMBERS)
        *array = (struct constant_array){
            node->column->values, node->column->count, 1, {node->column->count, 0}};
    else if (node->kind == SYNTAX_LIST)
        *array = written_array(formula, parameters, arena);
    return node->kind == SYNTAX_NUMBERS || node->kind == SYNTAX_LIST;
}

const double *formula_list(const struct formula *formula, const struct parameters *parameters,
                           struct arena *arena, size_t *count) {
    struct constant_array array = {0};
    if (!formula_array(formula, parameters, arena, &array))
        formula_constant(formula, parameters, arena); /* for the advice on an unknown name */
    if (array.rank != 1)
        syntax_raise(arena, STATUS_INPUT, formula, formula->tree->start,
                     array.rank ? "this is a list of lists, where a list of numbers is needed; "
                                  "choose a row, as in name[0]"
                                : "this is one number, where a list is needed; write [1, 2], or "
                                  "name a parameter that is a list");
    *count = array.count;
    return array.values;
}
