/* Expressions, statements, and the data files that they name. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/file.h"
#include "base/number.h"
#include "input/reader/reader.h"

static void add_stream_key(struct text *key, const struct json_document *document,
                           const cJSON *value) {
    const struct json_position *position = json_position(document, value);
    if (!position->parent || position->parent == document->root)
        return;
    add_stream_key(key, document, position->parent);
    text_add(key, key->length ? "/" : "");
    if (json_key(value))
        text_add(key, json_key(value));
    else
        text_add_format(key, "%u", position->index);
}

struct line_numbers {
    uint32_t *items;
    size_t count, capacity;
};

static void add_lines(const struct reader *reader, const cJSON *string,
                      struct line_numbers *lines) {
    const struct json_position *position = json_position(reader->document, string);
    uint32_t line = position->value_line;
    for (const char *at = string->valuestring; at; line += position->spans_lines) {
        *ARRAY_PUSH(reader->arena, lines) = line;
        at = strchr(at, '\n');
        at = at ? at + 1 : NULL;
    }
}

static const struct formula *parse(const struct reader *reader, const cJSON *where,
                                   const char *text, const char *stream_key, bool statements) {
    struct place place = reader_place(reader, where);
    struct text key = {.arena = reader->arena};
    struct line_numbers lines = {0};
    if (text == where->valuestring && json_position(reader->document, where)->spans_lines) {
        add_lines(reader, where, &lines);
        reader->parsing->lines = lines.items;
    }
    if (!stream_key)
        add_stream_key(&key, reader->document, where);
    const struct formula *formula = (statements ? parser_statements : parser_expression)(
        reader->parsing, text, &place, stream_key ? stream_key : text_string(&key));
    formula_names(formula, reader->used_names, reader->arena);
    return formula;
}

const struct formula *reader_expression_text(const struct reader *reader, const cJSON *where,
                                             const char *text, const char *stream_key) {
    return parse(reader, where, text, stream_key, false);
}

const struct formula *reader_expression(const struct reader *reader, const cJSON *value,
                                        const char *stream_key) {
    if (!value)
        return NULL;
    if (cJSON_IsString(value))
        return parse(reader, value, value->valuestring, stream_key, false);
    if (!cJSON_IsNumber(value) && !cJSON_IsBool(value))
        reader_refuse_kind(reader, value, "a number, or an expression in quotes");
    struct place place = reader_place(reader, value);
    return parser_number(reader->arena,
                         cJSON_IsNumber(value) ? value->valuedouble : cJSON_IsTrue(value), &place);
}

bool reader_names_parameter(const struct reader *reader, const cJSON *value) {
    const char *text = cJSON_GetStringValue(value);
    if (!text)
        return false;
    bool quoted = *text == '`';
    size_t length = strcspn(text + quoted, quoted ? "`" : "[");
    return names_find(reader->parameters, arena_substring(reader->arena, text + quoted, length)) !=
           NAME_ABSENT;
}

static void add_item(const struct reader *reader, const cJSON *value, struct text *text) {
    if (!cJSON_IsArray(value)) {
        /* Parsed by itself first, so that a mistake is shown in its own place. */
        text_add(text, reader_expression(reader, value, NULL)->text);
        return;
    }
    text_add(text, "[");
    JSON_EACH (item, value) {
        add_item(reader, item, text);
        text_add(text, item->next ? ", " : "");
    }
    text_add(text, "]");
}

const struct formula *reader_list_expression(const struct reader *reader, const cJSON *value) {
    if (!cJSON_IsArray(value))
        return reader_expression(reader, value, NULL);
    struct text text = {.arena = reader->arena};
    add_item(reader, value, &text);
    return parse(reader, value, text.bytes, NULL, false);
}

const struct formula *reader_statements(const struct reader *reader, const cJSON *value,
                                        const char *stream_key) {
    if (!value)
        return NULL;
    if (cJSON_IsString(value))
        return parse(reader, value, value->valuestring, stream_key, true);
    if (!cJSON_IsArray(value))
        reader_refuse_kind(reader, value, "statements in quotes, such as \"x = 1; y++\"");
    struct text joined = {.arena = reader->arena};
    struct line_numbers lines = {0};
    JSON_EACH (item, value) {
        text_add(&joined, reader_string(reader, item));
        add_lines(reader, item, &lines);
        size_t end = joined.length;
        while (end && joined.bytes[end - 1] == ' ')
            end--;
        char last = end ? joined.bytes[end - 1] : ';';
        text_add(&joined, last == ';' || last == '{' || last == '}' ? "\n" : ";\n");
    }
    uint32_t last_line = lines.count ? lines.items[lines.count - 1] : 0;
    *ARRAY_PUSH(reader->arena, &lines) = last_line;
    reader->parsing->lines = last_line ? lines.items : NULL;
    return parse(reader, value, text_string(&joined), stream_key, true);
}

static struct table *load(const struct reader *reader, const char *name,
                          const struct table_choice *choices, size_t count,
                          const struct table_options *options, const struct place *place) {
    const char *neighbour =
        reader->folder ? text_format(reader->arena, "%s/.", reader->folder) : NULL;
    struct table *table = table_read(file_beside(neighbour, name, reader->arena), choices, count,
                                     options, place, reader->arena);
    digest_add_word(reader->data_digest, table->digest.low);
    digest_add_word(reader->data_digest, table->digest.high);
    return table;
}

struct table *reader_table(const struct reader *reader, const cJSON *file,
                           const struct table_choice *choices, size_t count,
                           const struct table_options *options) {
    struct place place = reader_place(reader, file);
    return load(reader, reader_string(reader, file), choices, count, options, &place);
}

static _Noreturn void refuse_option(const struct column_request *request, const char *name,
                                    struct arena *arena) {
    const char *known[TABLE_OPTION_COUNT + 3] = {"column", "gaps", "stream"};
    for (size_t i = 0; i < TABLE_OPTION_COUNT; i++)
        known[i + 3] = table_option_names[i];
    place_refuse(arena, request->place, "unknown argument %s=; %s", name,
                 names_advice(arena, name, known, COUNT_OF(known)));
}

static struct column_values load_column(const struct reader *reader,
                                        const struct column_request *request) {
    struct table_options options = {.spelling = TABLE_AS_ARGUMENT};
    struct table_choice choice = {0};
    bool takes_gaps = false;
    for (const struct column_option *option = request->options;
         option < request->options + request->option_count; option++) {
        double number = option->number;
        if (text_same_keyword(option->name, "column")) {
            if (!option->text && !(number >= 1 && number < 1e9 && number == floor(number)))
                place_refuse(
                    reader->arena, request->place,
                    "there is no column %s; give a header in single quotes, or a number from 1",
                    NUMBER_TEXT(number));
            choice = (struct table_choice){.name = option->text, .number = (size_t)number};
        } else if (text_same_keyword(option->name, "gaps")) {
            if (option->text)
                place_refuse(reader->arena, request->place,
                             "gaps= takes true or false; remove the quotes");
            takes_gaps = number != 0;
        } else if (!table_set_option(&options, option->name,
                                     option->text
                                         ? option->text
                                         : arena_string(reader->arena, NUMBER_TEXT(number)),
                                     request->place, reader->arena)) {
            refuse_option(request, option->name, reader->arena);
        }
    }
    struct table *table = load(reader, request->file, &choice, 1, &options, request->place);
    if (takes_gaps)
        table_take_gaps(table, 0, reader->arena);
    return (struct column_values){table->columns->values, table->row_count};
}

struct column_values reader_column(void *context, const struct column_request *request) {
    struct reader *reader = context;
    struct digest digest = {0};
    digest_add_string(&digest, request->file);
    for (size_t i = 0; i < request->option_count; i++) {
        const struct column_option *option = &request->options[i];
        digest_add_string(&digest, option->name);
        digest_add_string(&digest, option->text ? option->text : "");
        digest_add_number(&digest, option->text ? NAN : option->number);
    }
    const char *key = text_format(reader->arena, "%" PRIx64 " %" PRIx64, digest.low, digest.high);
    size_t index = names_add(&reader->column_requests, reader->arena, key);
    if (index == reader->columns.count) {
        struct column_values column = load_column(reader, request);
        *ARRAY_PUSH(reader->arena, &reader->columns) = column;
    }
    return reader->columns.items[index];
}
