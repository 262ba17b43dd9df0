/* Expressions and statements. */
#include <string.h>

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
