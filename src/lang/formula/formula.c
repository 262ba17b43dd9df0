#include "lang/formula/formula.h"

#include "base/number.h"
#include "lang/formula/calculation.h"
#include "lang/formula/syntax.h"

bool formula_is_number(const struct formula *formula, double *value) {
    if (formula->tree->kind != SYNTAX_NUMBER)
        return false;
    *value = formula->tree->number;
    return true;
}

const struct formula *formula_part(const struct formula *formula, const struct syntax *node,
                                   struct arena *arena) {
    struct formula *part = arena_copy(arena, formula, 1, sizeof *formula);
    part->tree = node;
    return part;
}

static _Noreturn void refuse_infinite(const struct formula *formula, struct arena *arena) {
    syntax_raise(arena, STATUS_INPUT, formula, formula->tree->start,
                 "this is not a finite number; look for a division by zero, or the root or "
                 "logarithm of a negative number");
}

double formula_extended(const struct formula *formula, const struct parameters *parameters,
                        struct arena *arena) {
    double value = 0;
    if (!formula_is_number(formula, &value))
        value =
            calculation_run_extended(calculation_compile(formula, parameters, NULL, arena), &value);
    if (!(value > -INFINITY))
        refuse_infinite(formula, arena);
    return value;
}

double formula_constant(const struct formula *formula, const struct parameters *parameters,
                        struct arena *arena) {
    double value = formula_extended(formula, parameters, arena);
    if (isinf(value))
        refuse_infinite(formula, arena);
    return value;
}

double formula_whole_number(const struct formula *formula, const struct parameters *parameters,
                            double least, double most, struct arena *arena) {
    double value = formula_constant(formula, parameters, arena);
    if (value == floor(value) && value >= least && value <= most)
        return value;
    if (isinf(most))
        place_refuse(arena, &formula->place, "%s will not do; give a whole number of at least %s",
                     NUMBER_TEXT(value), NUMBER_TEXT(least));
    place_refuse(arena, &formula->place, "%s will not do; give a whole number from %s to %s",
                 NUMBER_TEXT(value), NUMBER_TEXT(least), NUMBER_TEXT(most));
}

struct name_search {
    struct arena *arena;
    struct names locals, *found;
    enum syntax_kind kind; /* SYNTAX_NAME for those read, SYNTAX_ASSIGN for those assigned */
};

static void note_name(const struct syntax *node, void *context) {
    struct name_search *search = context;
    if (node->kind == SYNTAX_LET)
        names_add(&search->locals, search->arena, node->name);
    if (node->kind != search->kind)
        return;
    const char *name = node->kind == SYNTAX_ASSIGN ? node->first->name : node->name;
    if (names_find(&search->locals, name) == NAME_ABSENT)
        names_add(search->found, search->arena, name);
}

void formula_names(const struct formula *formula, struct names *found, struct arena *arena) {
    struct name_search search = {.arena = arena, .found = found, .kind = SYNTAX_NAME};
    syntax_walk(formula->tree, note_name, &search);
}

void formula_assigned_names(const struct formula *formula, struct names *found,
                            struct arena *arena) {
    struct name_search search = {.arena = arena, .found = found, .kind = SYNTAX_ASSIGN};
    syntax_walk(formula->tree, note_name, &search);
}
