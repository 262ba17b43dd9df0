#include <math.h>
#include <string.h>

#include "experiment/plan/parameters.h"
#include "input/experiment/sections.h"

static const char *const RANGE_KEYS[] = {"from", "to", "step", NULL};

enum {
    MOST_PARAMETERS = 10000
};

/* What the command line gave is read like the file, but fails under its own name. */
static void apply_setting(const struct reader *reader, cJSON *root, const char *setting) {
    struct arena *arena = reader->arena;
    const char *sign = strchr(setting, '=');
    if (!sign || sign == setting)
        failure_raise(arena->failure, STATUS_INPUT,
                      "--set %s: write NAME=VALUE, as in --set lambda=0.8", setting);
    const char *name = arena_substring(arena, setting, (size_t)(sign - setting));
    struct place place = {.path = text_format(arena, "--set %s", name)};
    const struct formula *formula =
        parser_expression(&(struct parsing){.arena = arena}, sign + 1, &place, NULL);
    double number = 0;
    cJSON *parameters = reader_default_object(reader, root, "parameters");
    json_put(reader->document, parameters, name,
             formula_is_number(formula, &number) ? cJSON_CreateNumber(number)
                                                 : cJSON_CreateString(formula->text));
    cJSON_DeleteItemFromObjectCaseSensitive(json_member(root, "sweep"), name);
    JSON_EACH (scenario, json_member(root, "scenarios"))
        cJSON_DeleteItemFromObjectCaseSensitive(scenario, name);
}

static void name_parameters(const struct reader *reader, cJSON *object,
                            struct experiment *experiment) {
    JSON_EACH (member, object) {
        reader_identifier(reader, member, json_key(member));
        if (names_add(&experiment->parameter_names, reader->arena, json_key(member)) ==
            MOST_PARAMETERS)
            reader_refuse(reader, member,
                          "there are more than the limit of %d parameters; use fewer",
                          MOST_PARAMETERS);
    }
}

static void read_scenarios(const struct reader *reader, const cJSON *root,
                           struct experiment *experiment) {
    JSON_EACH (object, json_member(root, "scenarios")) {
        struct named_scenario *scenario = ARRAY_PUSH(reader->arena, &experiment->scenarios);
        scenario->name = json_key(object);
        JSON_EACH (member, object) {
            if (json_member(json_member(root, "sweep"), json_key(member)))
                reader_refuse(reader, member,
                              "\"%s\" is also swept, which would undo this; remove one",
                              json_key(member));
            const struct formula *value = reader_expression(reader, member, NULL);
            *ARRAY_PUSH(reader->arena, &scenario->assignments) = (struct assignment){
                names_find(&experiment->parameter_names, json_key(member)), value};
        }
    }
}

struct sweep_grid {
    const struct reader *reader;
    const struct experiment *experiment;
    struct parameters base; /* found when first needed */
};

static double value_of(struct sweep_grid *grid, const cJSON *value) {
    if (cJSON_IsNumber(value))
        return value->valuedouble;
    if (!grid->base.values)
        grid->base =
            (struct parameters){.names = &grid->experiment->parameter_names,
                                .values = parameters_base(grid->experiment, grid->reader->arena)};
    return formula_constant(reader_expression(grid->reader, value, NULL), &grid->base,
                            grid->reader->arena);
}

struct range {
    double from, to, step, count;
};

static struct range read_range(struct sweep_grid *grid, cJSON *object) {
    const struct reader *reader = grid->reader;
    reader_object(reader, object, RANGE_KEYS);
    struct range range = {.from = value_of(grid, reader_required(reader, object, "from", "1")),
                          .to = value_of(grid, reader_required(reader, object, "to", "4"))};
    range.step = value_of(
        grid, reader_default_number(reader, object, "step", range.to < range.from ? -1 : 1));
    double steps = (range.to - range.from) / range.step;
    if (!(steps >= 0) || range.step == 0)
        reader_refuse(reader, object,
                      "this \"step\" never leads from \"from\" to \"to\"; give one %s 0",
                      range.to < range.from ? "below" : "above");
    range.count = floor(steps * (1 + 1e-12) + 1e-9) + 1;
    return range;
}

/* Rounded to 14 digits of the larger end, which undoes the error of binary fractions. */
static double range_value(const struct range *range, size_t index) {
    double value = range->from + (double)index * range->step;
    double places = 13 - floor(log10(fmax(fabs(range->from), fabs(range->to))));
    return index && places >= 0 && places <= 22
               ? round(value * pow(10, places)) / pow(10, places) + 0
               : value;
}

static void read_axis(struct sweep_grid *grid, cJSON *member, struct sweep_axis *axis) {
    struct range range = cJSON_IsObject(member) ? read_range(grid, member) : (struct range){0};
    axis->count = cJSON_IsObject(member) ? (size_t)range.count : json_count(member);
    double *values = ARENA_NEW(grid->reader->arena, double, axis->count);
    axis->values = values;
    for (size_t i = 0; cJSON_IsObject(member) && i < axis->count; i++)
        values[i] = range_value(&range, i);
    if (cJSON_IsArray(member))
        JSON_EACH (item, member)
            *values++ = value_of(grid, item);
}

static void read_sweep(const struct reader *reader, cJSON *sweep, struct experiment *experiment) {
    struct sweep_grid grid = {reader, experiment, {0}};
    double size = experiment->scenarios.count ? (double)experiment->scenarios.count : 1;
    JSON_EACH (member, sweep) {
        if (!cJSON_IsObject(member) && !json_count(reader_one_or_more(reader, member)))
            reader_refuse(reader, member,
                          "there are no values to try; list some, or remove the key");
        size *= cJSON_IsObject(member) ? read_range(&grid, member).count : json_count(member);
    }
    if (size > MOST_SCENARIOS)
        reader_refuse(reader, sweep,
                      "the grid has %.15g scenarios, and the limit is %d; use longer steps or "
                      "fewer parameters",
                      size, MOST_SCENARIOS);
    JSON_EACH (member, sweep) {
        struct sweep_axis axis = {.parameter =
                                      names_find(&experiment->parameter_names, json_key(member))};
        read_axis(&grid, member, &axis);
        *ARRAY_PUSH(reader->arena, &experiment->sweep) = axis;
    }
}

void section_parameters(struct reader *reader, cJSON *root, const struct experiment_source *source,
                        struct experiment *experiment) {
    cJSON *sweep = reader_named(reader, json_member(root, "sweep"), NULL);
    cJSON *scenarios = reader_named(reader, json_member(root, "scenarios"), NULL);
    name_parameters(reader, reader_named(reader, json_member(root, "parameters"), NULL),
                    experiment);
    experiment->declared_count = experiment->parameter_names.count;
    JSON_EACH (scenario, scenarios)
        name_parameters(reader, reader_named(reader, scenario, NULL), experiment);
    name_parameters(reader, sweep, experiment);
    for (size_t i = 0; i < source->setting_count; i++)
        apply_setting(reader, root, source->settings[i]);
    cJSON *parameters = json_member(root, "parameters");
    name_parameters(reader, parameters, experiment);
    experiment->parameter_values =
        ARENA_NEW(reader->arena, const struct formula *, experiment->parameter_names.count);
    JSON_EACH (member, parameters)
        experiment->parameter_values[names_find(&experiment->parameter_names, json_key(member))] =
            reader_expression(reader, member, NULL);
    reader->parameters = &experiment->parameter_names;
    read_scenarios(reader, root, experiment);
    read_sweep(reader, sweep, experiment);
}

static bool is_unknown(const struct reader *reader, const struct experiment *experiment,
                       const char *name) {
    return names_find(&experiment->parameter_names, name) >= experiment->declared_count &&
           names_find(reader->used_names, name) == NAME_ABSENT;
}

static const char *advice(const struct reader *reader, const struct experiment *experiment,
                          const char *name) {
    return names_advice(reader->arena, name, experiment->parameter_names.items,
                        experiment->declared_count);
}

static void check_varied(const struct reader *reader, const cJSON *object,
                         const struct experiment *experiment) {
    JSON_EACH (member, object)
        if (is_unknown(reader, experiment, json_key(member)))
            reader_refuse(reader, member, "unknown parameter \"%s\", which nothing reads; %s",
                          json_key(member), advice(reader, experiment, json_key(member)));
}

/* One that is not under `parameters` is let pass only if some formula reads it. */
void section_check_used(const struct reader *reader, const cJSON *root,
                        const struct experiment_source *source,
                        const struct experiment *experiment) {
    for (size_t i = 0; i < source->setting_count; i++) {
        const char *setting = source->settings[i];
        const char *name = arena_substring(reader->arena, setting, strcspn(setting, "="));
        if (!source->model && is_unknown(reader, experiment, name))
            failure_raise(reader->arena->failure, STATUS_INPUT,
                          "--set %s: unknown parameter \"%s\"; %s", setting, name,
                          advice(reader, experiment, name));
    }
    if (source->model)
        return;
    JSON_EACH (scenario, json_member(root, "scenarios"))
        check_varied(reader, scenario, experiment);
    check_varied(reader, json_member(root, "sweep"), experiment);
    JSON_EACH (member, json_member(root, "sweep"))
        if (names_find(reader->used_names, json_key(member)) == NAME_ABSENT)
            reader_warn(reader, member, "no_effect",
                        "nothing reads this parameter, so its values all give the same "
                        "result; use it in the model, as in \"servers\": \"%s\"",
                        json_key(member));
}
