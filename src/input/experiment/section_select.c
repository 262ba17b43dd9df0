/* `select`: the objective and the constraints. section_vary.c reads what a search may change. */
#include <string.h>

#include "experiment/search/pilot.h"
#include "input/experiment/sections.h"
#include "lang/formula/syntax.h"

static const char *const SELECT_KEYS[] = {
    "minimize", "maximize", "subject_to", "indifference", "in_each_period", "vary", "budget", NULL};

enum {
    MOST_CONSTRAINTS = 10000,
};

static bool reads_parameters_alone(const struct reader *reader, const struct formula *formula) {
    struct names read = {0};
    formula_names(formula, &read, reader->arena);
    for (size_t i = 0; i < read.count; i++)
        if (names_find(reader->parameters, read.items[i]) == NAME_ABSENT &&
            strcmp(read.items[i], "pi") != 0)
            return false;
    return true;
}

static struct constraint split(const struct reader *reader, const cJSON *item,
                               const struct formula *formula) {
    const struct syntax *left = formula->tree->first;
    bool is_pair = formula->tree->kind == SYNTAX_CHAIN && formula->tree->count == 2;
    enum operation joint = is_pair ? left->next->joint : OPERATION_NONE;
    if (!is_pair || !operation_is_comparison(joint) || joint == OPERATION_UNEQUAL)
        reader_refuse(reader, item,
                      "a constraint is one inequality; write it like \"wait <= 2\", and list "
                      "each by itself");
    if (joint == OPERATION_EQUAL && !reads_parameters_alone(reader, formula))
        reader_refuse(reader, item,
                      "a constraint on a metric is one inequality, since no run can show that it "
                      "equals a value; give an upper and a lower limit");
    bool falls = joint == OPERATION_GREATER || joint == OPERATION_AT_LEAST;
    return (struct constraint){
        .text = item->valuestring,
        .smaller = formula_part(formula, falls ? left->next : left, reader->arena),
        .larger = formula_part(formula, falls ? left : left->next, reader->arena),
        .is_strict = joint == OPERATION_LESS || joint == OPERATION_GREATER,
        .is_equality = joint == OPERATION_EQUAL};
}

static void read_constraints(const struct reader *reader, cJSON *list, bool in_each_period,
                             struct select_section *section) {
    size_t count = 0;
    JSON_EACH (item, reader_one_or_more(reader, list)) {
        if (count++ == MOST_CONSTRAINTS)
            reader_refuse(reader, item,
                          "there are more than the limit of %d of these; ask for fewer",
                          MOST_CONSTRAINTS);
        reader_string(reader, item);
        const struct formula *formula = reader_expression(reader, item, NULL);
        bool is_exact = section->varied.count && reads_parameters_alone(reader, formula);
        struct constraint constraint = split(reader, item, formula);
        struct constraints *kind = is_exact ? &section->exact : &section->constraints;
        constraint.in_each_period = in_each_period && !is_exact;
        *ARRAY_PUSH(reader->arena, kind) = constraint;
    }
}

static void read_budget(const struct reader *reader, const cJSON *select,
                        struct experiment *experiment) {
    const cJSON *budget = json_member(select, "budget");
    if (!budget)
        return;
    if (!json_member(select, "vary"))
        reader_refuse(reader, budget, "a budget is for a search; add \"vary\", or remove it");
    double value = section_number(reader, budget, experiment);
    int least = (pilot_is_needed(experiment) ? 20 : 10) * (experiment->run.antithetic ? 2 : 1);
    if (!(value >= least && value <= 1e15) || value != floor(value))
        reader_refuse(reader, budget,
                      "the budget counts the replications of the whole search; give a whole "
                      "number of %d or more",
                      least);
    experiment->select.budget = (uint64_t)value;
}

void section_select(const struct reader *reader, cJSON *root, struct experiment *experiment) {
    struct select_section *section = &experiment->select;
    cJSON *select = json_member(root, "select");
    if (!reader_object(reader, select, SELECT_KEYS))
        return;
    reader_exclude(reader, select, "minimize", "maximize", NULL);
    section->present = true;
    section->place = reader_place(reader, select);
    section_vary(reader, root, experiment);
    section->maximize = json_member(select, "maximize") != NULL;
    section->objective = reader_expression(
        reader,
        reader_required(reader, select, section->maximize ? "maximize" : "minimize", "\"wait\""),
        NULL);
    section->indifference = reader_expression(reader, json_member(select, "indifference"), NULL);
    read_constraints(reader, json_member(select, "subject_to"), false, section);
    cJSON *in_each_period = json_member(select, "in_each_period");
    if (in_each_period && !(experiment->run.horizon && experiment->run.batches))
        reader_refuse(reader, in_each_period,
                      "the run has no periods; give it some, as in \"run\": {\"horizon\": 480, "
                      "\"batches\": 8}");
    read_constraints(reader, in_each_period, true, section);
    read_budget(reader, select, experiment);
    if (section->exact.count)
        mending_settle_start(experiment, reader->arena);
}
