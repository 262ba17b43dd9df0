/* The members of `state` and `queues`: numbers, arrays and lists. */
#include "input/program/program.h"

static const char *const SHAPE_KEYS[] = {"size", "fill", "list", NULL};

static void add_values(const struct program_reader *context, const cJSON *list,
                       struct variable_description *variable) {
    const char *key = text_format(context->arena, "state/%s", variable->name);
    JSON_EACH (item, list) {
        const struct formula *value = reader_expression(context->reader, item, key);
        *ARRAY_PUSH(context->arena, &variable->values) = program_keep(context, value);
    }
}

static void add_size(const struct program_reader *context, const cJSON *list,
                     struct variable_description *variable) {
    if (!json_count(list))
        reader_refuse(context->reader, list,
                      "an array needs at least one element; for a list that starts empty, write "
                      "{\"list\": []}");
    variable->sizes[variable->rank++] =
        parser_number(context->arena, json_count(list), &variable->place);
}

static void read_written_array(const struct program_reader *context, const cJSON *rows,
                               struct variable_description *variable) {
    add_size(context, rows, variable);
    if (!cJSON_IsArray(rows->child)) {
        add_values(context, rows, variable);
        return;
    }
    add_size(context, rows->child, variable);
    JSON_EACH (row, rows) {
        if (json_count(reader_list(context->reader, row)) != json_count(rows->child))
            reader_refuse(context->reader, row,
                          "this row has %u elements and the first has %u; give all rows the same "
                          "length",
                          json_count(row), json_count(rows->child));
        add_values(context, row, variable);
    }
}

static void read_sizes(const struct program_reader *context, const cJSON *size,
                       struct variable_description *variable) {
    const struct reader *reader = context->reader;
    if (!cJSON_IsArray(size)) {
        variable->sizes[variable->rank++] = reader_expression(reader, size, NULL);
        return;
    }
    if (!json_count(size) || json_count(size) > COUNT_OF(variable->sizes))
        reader_refuse(reader, size, "an array has one or two dimensions; write n or [n, m]");
    JSON_EACH (item, size)
        variable->sizes[variable->rank++] = reader_expression(reader, item, NULL);
}

static void read_shape(const struct program_reader *context, cJSON *object,
                       struct variable_description *variable) {
    const struct reader *reader = context->reader;
    reader_object(reader, object, SHAPE_KEYS);
    reader_exclude(reader, object, "list", "fill", "put what the list starts with in \"list\"");
    cJSON *list = reader_list(reader, json_member(object, "list"));
    if (list && variable->is_queue)
        reader_refuse(reader, list, "a queue is a count of tokens; put lists under \"state\"");
    const cJSON *size =
        list ? json_member(object, "size") : reader_required(reader, object, "size", "\"n\"");
    if (size)
        read_sizes(context, size, variable);
    variable->is_list = list != NULL;
    add_values(context, list, variable);
    if (!list)
        variable->fill = program_keep(
            context,
            reader_expression(reader, reader_default_number(reader, object, "fill", 0), NULL));
}

void program_read_variables(struct program_reader *context, cJSON *section, bool are_queues) {
    const struct reader *reader = context->reader;
    JSON_EACH (member, reader_named(reader, section, NULL)) {
        program_check_name(context, member, json_key(member));
        names_add(&context->variables, context->arena, json_key(member));
        struct variable_description variable = {.name = json_key(member),
                                                .place = reader_place(reader, member),
                                                .is_queue = are_queues};
        if (cJSON_IsArray(member))
            read_written_array(context, member, &variable);
        else if (cJSON_IsObject(member))
            read_shape(context, member, &variable);
        else
            variable.fill = program_keep(context, reader_expression(reader, member, NULL));
        *ARRAY_PUSH(context->arena, &context->program->variables) = variable;
    }
}
