/* The members of `state` and `queues`: numbers, arrays and lists. */
#include "input/program/program.h"

static const char *const SHAPE_KEYS[] = {"size", "fill", "list", NULL};

static void add_values(const struct program_reader *context, const struct json *list,
                       struct variable_description *variable) {
    const char *key = text_format(context->arena, "state/%s", variable->name);
    JSON_EACH (item, list) {
        const struct formula *value = reader_expression(context->reader, item, key);
        *ARRAY_PUSH(context->arena, &variable->values) = program_keep(context, value);
    }
}

static void add_size(const struct program_reader *context, const struct json *list,
                     struct variable_description *variable) {
    if (!list->count)
        reader_refuse(context->reader, list,
                      "an array needs at least one element; for a list that starts empty, write "
                      "{\"list\": []}");
    variable->sizes[variable->rank++] =
        parser_number(context->arena, list->count, &variable->place);
}

static void read_written_array(const struct program_reader *context, const struct json *rows,
                               struct variable_description *variable) {
    add_size(context, rows, variable);
    if (rows->first->kind != JSON_LIST) {
        add_values(context, rows, variable);
        return;
    }
    add_size(context, rows->first, variable);
    JSON_EACH (row, rows) {
        if (reader_list(context->reader, row)->count != rows->first->count)
            reader_refuse(context->reader, row,
                          "this row has %u elements and the first has %u; give all rows the same "
                          "length",
                          row->count, rows->first->count);
        add_values(context, row, variable);
    }
}

static void read_sizes(const struct program_reader *context, const struct json *size,
                       struct variable_description *variable) {
    const struct reader *reader = context->reader;
    if (size->kind != JSON_LIST) {
        variable->sizes[variable->rank++] = reader_expression(reader, size, NULL);
        return;
    }
    if (!size->count || size->count > COUNT_OF(variable->sizes))
        reader_refuse(reader, size, "an array has one or two dimensions; write n or [n, m]");
    JSON_EACH (item, size)
        variable->sizes[variable->rank++] = reader_expression(reader, item, NULL);
}

static void read_shape(const struct program_reader *context, struct json *object,
                       struct variable_description *variable) {
    const struct reader *reader = context->reader;
    reader_object(reader, object, SHAPE_KEYS);
    reader_exclude(reader, object, "list", "fill", "put what the list starts with in \"list\"");
    struct json *list = reader_list(reader, json_member(object, "list"));
    if (list && variable->is_queue)
        reader_refuse(reader, list, "a queue is a count of tokens; put lists under \"state\"");
    const struct json *size =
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

void program_read_variables(struct program_reader *context, struct json *section, bool are_queues) {
    const struct reader *reader = context->reader;
    JSON_EACH (member, reader_named(reader, section, NULL)) {
        program_check_name(context, member, member->key);
        names_add(&context->variables, context->arena, member->key);
        struct variable_description variable = {
            .name = member->key, .place = reader_place(reader, member), .is_queue = are_queues};
        if (member->kind == JSON_LIST)
            read_written_array(context, member, &variable);
        else if (member->kind == JSON_OBJECT)
            read_shape(context, member, &variable);
        else
            variable.fill = program_keep(context, reader_expression(reader, member, NULL));
        *ARRAY_PUSH(context->arena, &context->program->variables) = variable;
    }
}
