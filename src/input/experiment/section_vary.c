/* `select.vary`: the variables of a search, and the point from which it starts. */
#include <math.h>
#include <stdlib.h>

#include "base/number.h"
#include "experiment/plan/parameters.h"
#include "experiment/plan/variable.h"
#include "input/experiment/sections.h"

static const char *const VARY_KEYS[] = {"from", "to", "step", "continuous", NULL};

#define MOST_STEPS 1e12

/* One member of `vary`. */
struct varying {
    const struct reader *reader;
    struct experiment *experiment;
    cJSON *member;
    struct varied_parameter varied;
    struct constant_array start; /* of count 0 where `parameters` gives none */
};

cJSON *section_vary_object(const cJSON *root) {
    cJSON *vary = reader_peek(reader_peek(root, "select"), "vary");
    return cJSON_IsObject(vary) ? vary : NULL;
}

/* `read` grows by what the parameters among them read. */
static void follow_parameters(struct names *read, const struct experiment *experiment,
                              const cJSON *vary, struct arena *arena) {
    for (size_t i = 0; i < read->count; i++) {
        size_t index = names_find(&experiment->parameter_names, read->items[i]);
        if (index != NAME_ABSENT && experiment->parameter_values[index] &&
            !json_member(vary, read->items[i]))
            formula_names(experiment->parameter_values[index], read, arena);
    }
}

static void check_read(const struct reader *reader, const cJSON *vary,
                       const struct experiment *experiment) {
    struct names read = {0};
    for (size_t i = 0; i < reader->used_names->count; i++)
        names_add(&read, reader->arena, reader->used_names->items[i]);
    follow_parameters(&read, experiment, vary, reader->arena);
    JSON_EACH (member, vary) {
        const char *name = json_key(member);
        if (names_find(&read, name) != NAME_ABSENT)
            continue;
        const char *nearest =
            names_nearest(name, experiment->parameter_names.items, experiment->declared_count);
        bool is_declared =
            names_find(&experiment->parameter_names, name) < experiment->declared_count;
        if (nearest && !is_declared)
            reader_refuse(reader, member, "the model never reads \"%s\"; did you mean \"%s\"?",
                          name, nearest);
        reader_refuse(reader, member,
                      "the model never reads \"%s\", so varying it would change nothing; use it "
                      "there, as in \"servers\": \"%s\", or remove it",
                      name, name);
    }
}

static struct constant_array read_value(const struct varying *varying, const cJSON *value) {
    const struct reader *reader = varying->reader;
    const cJSON *vary = json_position(reader->document, varying->member)->parent;
    const struct formula *formula = reader_list_expression(reader, value);
    struct names read = {0};
    formula_names(formula, &read, reader->arena);
    for (size_t i = 0; i < read.count; i++)
        if (json_member(vary, read.items[i]))
            reader_refuse(reader, value,
                          "\"%s\" is varied too, and a range is fixed before the search; give a "
                          "number here, and tie the two together in \"subject_to\"",
                          read.items[i]);
    return parameters_evaluate(varying->experiment, formula, reader->arena);
}

/* One for all the elements, or one for each. */
static struct constant_array read_end(struct varying *varying, const cJSON *value) {
    struct constant_array end = read_value(varying, value), *shape = &varying->varied.shape;
    if (end.rank && !varying->start.count && !shape->rank)
        *shape = end;
    if (end.rank && (end.rank != shape->rank || end.count != shape->count))
        reader_refuse(varying->reader, value,
                      "this does not match the %zu value%s of \"%s\"; give one number, or one "
                      "for each",
                      shape->count, shape->count == 1 ? "" : "s", json_key(varying->member));
    return end;
}

static double element_of(struct constant_array value, size_t element) {
    return value.values[value.rank ? element : 0];
}

static void add_variable(const struct varying *varying, struct decision_variable variable,
                         size_t element, double start) {
    struct select_section *section = &varying->experiment->select;
    struct arena *arena = varying->reader->arena;
    const struct constant_array *shape = &varying->varied.shape;
    const char *name = json_key(varying->member);
    if (section->variables.count == MOST_VARIABLES)
        reader_refuse(varying->reader, varying->member,
                      "a search has at most %d variables, and each element of a list is one; "
                      "vary fewer, or use longer periods",
                      MOST_VARIABLES);
    variable.name = shape->rank == 0 ? name
                    : shape->rank == 1
                        ? text_format(arena, "%s[%zu]", name, element)
                        : text_format(arena, "%s[%zu][%zu]", name, element / shape->sizes[1],
                                      element % shape->sizes[1]);
    start = varying->start.count ? start : variable.from / 2 + variable.to / 2;
    varying->experiment->points.items->values[section->variables.count] =
        variable_value(&variable, variable_position(&variable, start));
    *ARRAY_PUSH(arena, &section->variables) = variable;
}

static void read_range(struct varying *varying) {
    const struct reader *reader = varying->reader;
    cJSON *range = reader_object(reader, varying->member, VARY_KEYS);
    bool is_continuous = reader_boolean(reader, json_member(range, "continuous"), false);
    if (is_continuous)
        reader_exclude(reader, range, "continuous", "step", NULL);
    struct constant_array from = read_end(varying, reader_required(reader, range, "from", "1")),
                          to = read_end(varying, reader_required(reader, range, "to", "10")),
                          step = {.values = &(double){0}};
    if (!is_continuous)
        step = read_end(varying, reader_default_number(reader, range, "step", 1));
    for (size_t e = 0; e < varying->varied.shape.count; e++) {
        struct decision_variable variable = {
            .from = element_of(from, e), .to = element_of(to, e), .step = element_of(step, e)};
        double width = variable.to - variable.from;
        if (width < 0)
            reader_refuse(reader, range,
                          "the range from %s to %s is empty; \"from\" is the lower end, so "
                          "exchange them",
                          NUMBER_TEXT(variable.from), NUMBER_TEXT(variable.to));
        if (!is_continuous && !(variable.step > 0))
            reader_refuse(reader, range,
                          "this \"step\" never leads from \"from\" to \"to\"; give one above 0, "
                          "or write \"continuous\": true");
        if (!is_continuous && width > 0 && width < variable.step * (1 - 1e-9))
            reader_refuse(reader, range,
                          "a step of %s passes the end of the range at once; give a smaller "
                          "\"step\", or write \"continuous\": true",
                          NUMBER_TEXT(variable.step));
        if (is_continuous ? width > 1e100 : width / variable.step > MOST_STEPS)
            reader_refuse(reader, range, "the range is too wide to search; narrow it");
        variable.step = width > 0 ? variable.step : 1;
        variable.count = variable.step > 0 ? (size_t)variable_range_count(&variable) : 0;
        add_variable(varying, variable, e,
                     varying->start.count ? element_of(varying->start, e) : 0);
    }
}

static int rising(const void *one, const void *other) {
    double a = *(const double *)one, b = *(const double *)other;
    return (a > b) - (a < b);
}

/* Numbers are choices for each element, and lists are choices for the whole. */
static void read_choices(struct varying *varying) {
    const struct reader *reader = varying->reader;
    size_t count = 0, listed = json_count(reader_one_or_more(reader, varying->member));
    if (!listed)
        reader_refuse(reader, varying->member,
                      "the list of choices is empty; list some, or remove the key");
    struct constant_array *lists = ARENA_NEW(reader->arena, struct constant_array, listed);
    double *choices = ARENA_NEW(reader->arena, double, listed), start = 0;
    JSON_EACH (item, varying->member) {
        lists[count] = read_value(varying, item);
        if (lists[count].rank != lists[0].rank)
            reader_refuse(reader, item, "the choices mix numbers and lists; give one kind");
        choices[count] = lists[0].rank ? (double)count : lists[count].values[0];
        start = parameters_are_equal(lists[count], varying->start) ? (double)count : start;
        count++;
    }
    qsort(choices, listed, sizeof *choices, rising);
    count = 1;
    for (size_t i = 1; i < listed; i++)
        if (choices[i] != choices[count - 1])
            choices[count++] = choices[i];
    struct decision_variable variable = {
        .from = choices[0], .to = choices[count - 1], .count = count, .choices = choices};
    if (lists[0].rank) {
        varying->varied.lists = lists;
        varying->varied.shape = (struct constant_array){.count = 1};
    }
    for (size_t e = 0; e < varying->varied.shape.count; e++)
        add_variable(varying, variable, e,
                     lists[0].rank || !varying->start.count ? start
                                                            : element_of(varying->start, e));
}

static void refuse_other_studies(const struct reader *reader, const cJSON *root) {
    static const char *const keys[] = {"sweep", "scenarios", "compare"};
    for (size_t i = 0; i < COUNT_OF(keys); i++)
        if (json_member(root, keys[i]))
            reader_refuse(reader, json_member(root, keys[i]),
                          "a search makes its own scenarios, so \"%s\" cannot go with \"vary\"; "
                          "remove one, and list any alternatives in \"vary\", as in \"rule\": "
                          "[0, 1, 2]",
                          keys[i]);
}

void section_vary(const struct reader *reader, cJSON *root, struct experiment *experiment) {
    cJSON *vary = reader_named(reader, json_member(json_member(root, "select"), "vary"), NULL);
    if (!json_count(vary))
        return;
    refuse_other_studies(reader, root);
    if (json_member(root, "model")) /* what a model in C reads cannot be known */
        check_read(reader, vary, experiment);
    ARRAY_PUSH(reader->arena, &experiment->points);
    JSON_EACH (member, vary) {
        size_t parameter = names_find(&experiment->parameter_names, json_key(member));
        const struct formula *given = experiment->parameter_values[parameter];
        struct varying varying = {
            .reader = reader,
            .experiment = experiment,
            .member = member,
            .varied = {parameter, experiment->select.variables.count, {.count = 1}, NULL}};
        if (given)
            varying.varied.shape = varying.start =
                parameters_evaluate(experiment, given, reader->arena);
        if (cJSON_IsObject(member))
            read_range(&varying);
        else
            read_choices(&varying);
        *ARRAY_PUSH(reader->arena, &experiment->select.varied) = varying.varied;
    }
}
