/* The parts that event graphs and ACDs have in common, other than their variables. */
#include "input/program/program.h"

#include <string.h>

static const char *const RANGE_KEYS[] = {"from", "to", NULL};
static const char *const METRIC_KEYS[] = {"time_average", "rate", "final", "observed", NULL};

enum {
    MOST_TABLE_ROWS = 20000
};

const struct formula *program_keep(const struct program_reader *context,
                                   const struct formula *formula) {
    if (formula)
        *ARRAY_PUSH(context->arena, &context->program->formulas) = formula;
    return formula;
}

static const char *stream_key(const struct program_reader *context, const char *owner,
                              const cJSON *value) {
    return value ? text_format(context->arena, "%s/%s", owner, json_key(value)) : NULL;
}

const struct formula *program_expression(const struct program_reader *context, const cJSON *object,
                                         const char *key, const char *owner) {
    const cJSON *value = json_member(object, key);
    return program_keep(
        context, reader_expression(context->reader, value, stream_key(context, owner, value)));
}

const struct formula *program_statements(const struct program_reader *context, const cJSON *object,
                                         const char *key, const char *owner) {
    const cJSON *value = json_member(object, key);
    return program_keep(
        context, reader_statements(context->reader, value, stream_key(context, owner, value)));
}

void program_check_name(const struct program_reader *context, const cJSON *where,
                        const char *name) {
    const struct reader *reader = context->reader;
    reader_identifier(reader, where, name);
    bool is_parameter = names_find(reader->parameters, name) != NAME_ABSENT;
    if (is_parameter || names_find(&context->variables, name) != NAME_ABSENT)
        reader_refuse(reader, where, "\"%s\" is already the name of a %s; rename one of them", name,
                      is_parameter ? "parameter" : "variable");
}

size_t program_reference(const struct program_reader *context, const cJSON *value) {
    return reader_reference(context->reader, value, &context->program->names, context->noun);
}

struct ranges program_read_ranges(const struct program_reader *context, cJSON *section,
                                  const char *owner) {
    const struct reader *reader = context->reader;
    struct ranges ranges = {0};
    if (section && !cJSON_IsObject(section))
        reader_refuse_kind(reader, section, "an index and its range, as in {\"k\": \"n\"}");
    JSON_EACH (member, reader_named(reader, section, NULL)) {
        if (ranges.count == MOST_RANGES)
            reader_refuse(reader, member, "\"for\" takes at most %d indexes; fold two into one",
                          MOST_RANGES);
        program_check_name(context, member, json_key(member));
        struct range_description *range = &ranges.items[ranges.count++];
        const char *key = text_format(context->arena, "%s/for/%s", owner, json_key(member));
        range->name = json_key(member);
        if (!cJSON_IsObject(member)) {
            range->count = program_keep(context, reader_expression(reader, member, key));
            continue;
        }
        reader_object(reader, member, RANGE_KEYS);
        reader_default_number(reader, member, "from", 0);
        reader_required(reader, member, "to", "\"n - 1\"");
        range->first = program_expression(context, member, "from", key);
        range->last = program_expression(context, member, "to", key);
    }
    return ranges;
}

static struct metric_description read_metric(const struct program_reader *context, cJSON *object) {
    const struct reader *reader = context->reader;
    if (!cJSON_IsObject(object))
        reader_refuse_kind(reader, object, "a kind of metric, as in {\"time_average\": \"Q\"}");
    if (json_count(reader_object(reader, object, METRIC_KEYS)) != 1)
        reader_refuse(reader, object,
                      "a metric is of one kind; give just one of \"time_average\", \"rate\", "
                      "\"final\" and \"observed\"");
    const cJSON *value = object->child;
    struct metric_description metric = {.name = json_key(object),
                                        .place = reader_place(reader, object)};
    if (!strcmp(json_key(value), "rate")) {
        metric.kind = METRIC_RATE;
        metric.event = program_reference(context, value);
    } else if (!strcmp(json_key(value), "observed")) {
        metric.kind = METRIC_OBSERVED;
        if (!reader_boolean(reader, value, true))
            reader_refuse(reader, value, "this measures nothing; write true, or remove the metric");
    } else {
        metric.kind = !strcmp(json_key(value), "final") ? METRIC_FINAL : METRIC_TIME_AVERAGE;
        metric.formula = program_keep(context, reader_expression(reader, value, NULL));
    }
    return metric;
}

void program_read_metrics(const struct program_reader *context, cJSON *section) {
    JSON_EACH (member, reader_named(context->reader, section, NULL)) {
        struct metric_description metric = read_metric(context, member);
        *ARRAY_PUSH(context->arena, &context->program->metrics) = metric;
    }
}

struct program_reader program_open(struct reader *reader, cJSON *model, cJSON *table,
                                   const char *noun) {
    struct program_description *program = ARENA_NEW(reader->arena, struct program_description, 1);
    struct program_reader context = {
        .reader = reader, .arena = reader->arena, .program = program, .noun = noun};
    program->base.type = cJSON_GetStringValue(json_member(model, "type"));
    program->place = reader_place(reader, model);
    reader_named(reader, table, &program->names);
    if (!json_count(table))
        reader_refuse(reader, table, "there is no %s; add one", noun);
    if (json_count(table) > MOST_TABLE_ROWS)
        reader_refuse(reader, table, "there are %u %s; the limit is %d", json_count(table),
                      json_key(table), MOST_TABLE_ROWS);
    JSON_EACH (section, model) {
        bool are_queues = !strcmp(json_key(section), "queues");
        if (are_queues || !strcmp(json_key(section), "state"))
            program_read_variables(&context, section, are_queues);
    }
    program->initialize =
        program_keep(&context, reader_statements(reader, json_member(model, "initialize"), NULL));
    return context;
}
