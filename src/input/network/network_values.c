/* The kinds of value that sources, stations and pools have in common. */
#include "input/network/network.h"

static const char *const STEPS_KEYS[] = {"times", "values", "period", NULL};

const struct formula *network_formula(const struct network_reader *context, const cJSON *object,
                                      const char *key) {
    return reader_expression(context->reader, json_member(object, key), NULL);
}

static size_t find_class(const struct network_reader *context, const cJSON *where,
                         const char *name) {
    if (!context->classes.count)
        reader_refuse(context->reader, where,
                      "unknown class \"%s\"; declare it in the model, as in \"classes\": [\"%s\"]",
                      name, name);
    return reader_find(context->reader, where, name, &context->classes, "class");
}

size_t network_class(const struct network_reader *context, const cJSON *value) {
    if (!value)
        return NO_INDEX;
    if (!cJSON_IsString(value))
        reader_refuse_kind(context->reader, value, "a class's name");
    return find_class(context, value, value->valuestring);
}

const struct formula **network_class_formulas(const struct network_reader *context, cJSON *value) {
    if (!json_count(value))
        reader_refuse(context->reader, value,
                      "this names no class; give a value for each class, as in {\"urgent\": 1}");
    const struct formula **formulas =
        ARENA_NEW(context->arena, const struct formula *, context->network->class_count);
    JSON_EACH (member, reader_named(context->reader, value, NULL)) {
        size_t class_index = find_class(context, member, json_key(member));
        formulas[class_index] = reader_expression(context->reader, member, NULL);
    }
    return formulas;
}

void network_forbid(const struct network_reader *context, const cJSON *object, const char *key,
                    const char *message) {
    const cJSON *value = json_member(object, key);
    if (value)
        reader_refuse(context->reader, value, "\"%s\" %s", key, message);
}

static const struct formula **read_formulas(const struct network_reader *context,
                                            const cJSON *list) {
    const struct formula **formulas =
        ARENA_NEW(context->arena, const struct formula *, json_count(list));
    size_t count = 0;
    JSON_EACH (item, list) {
        formulas[count++] = reader_expression(context->reader, item, NULL);
    }
    return formulas;
}

struct steps_description network_read_steps(const struct network_reader *context, cJSON *value) {
    const struct reader *reader = context->reader;
    reader_object(reader, value, STEPS_KEYS);
    cJSON *times = reader_list(reader, reader_required(reader, value, "times", "[0, 60]"));
    cJSON *values = reader_list(reader, reader_required(reader, value, "values", "[2, 5]"));
    if (!json_count(times))
        reader_refuse(reader, times, "there are no steps; give at least the time 0 and its value");
    if (json_count(times) != json_count(values))
        reader_refuse(reader, values,
                      "\"times\" has %u items and \"values\" has %u; give one value for each time, "
                      "which holds from that time until the next",
                      json_count(times), json_count(values));
    struct steps_description steps = {.place = reader_place(reader, value),
                                      .count = json_count(times)};
    steps.times = read_formulas(context, times);
    steps.values = read_formulas(context, values);
    steps.period = network_formula(context, value, "period");
    return steps;
}
