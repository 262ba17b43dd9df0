#include "json/json.h"

#include <string.h>

#include "base/number.h"
#include "base/text.h"

enum {
    LONGEST_QUOTED = 60
};

static void add_shortened(struct text *text, const char *string) {
    size_t length = strnlen(string, LONGEST_QUOTED);
    text_add_bytes(text, string, text_whole_characters(string, length));
    if (string[length])
        text_add(text, "...");
}

/* Returns the line of the value, or of the nearest around it that has one. */
static size_t add_path(struct text *path, const struct json_document *document,
                       const cJSON *value) {
    const struct json_position *position = json_position(document, value);
    size_t outer_line = position->parent ? add_path(path, document, position->parent) : 0;
    if (json_key(value)) {
        text_add(path, path->length ? "." : "");
        add_shortened(path, json_key(value));
    } else if (position->parent && json_position(document, position->parent)->line) {
        text_add_format(path, "[%u]", position->index);
    }
    return position->line ? position->line : outer_line;
}

struct place json_place(const struct json_document *document, const cJSON *value) {
    struct text path = {.arena = document->arena};
    size_t line = value ? add_path(&path, document, value) : 0;
    return (struct place){document->file, line,
                          value && value != document->root ? text_string(&path) : NULL};
}

const char *json_describe(const cJSON *value, struct arena *arena) {
    struct text text = {.arena = arena};
    if (cJSON_IsNumber(value))
        return text_format(arena, "the number %s", NUMBER_TEXT(value->valuedouble));
    if (cJSON_IsString(value)) {
        add_shortened(&text, value->valuestring);
        return text_format(arena, "the text \"%s\"", text.bytes);
    }
    return cJSON_IsArray(value)    ? "a list"
           : cJSON_IsObject(value) ? "an object"
           : cJSON_IsTrue(value)   ? "true"
           : cJSON_IsFalse(value)  ? "false"
                                   : "null";
}

/* A node must be in the tree, which frees it, before this can raise. */
static void add_position(struct json_document *document, cJSON *value,
                         struct json_position position) {
    value->valueint = (int)document->positions.count;
    *ARRAY_PUSH(document->arena, &document->positions) = position;
}

static void add_parts(struct json_document *document, cJSON *value) {
    uint32_t index = 0;
    JSON_EACH (item, value) {
        add_position(document, item, (struct json_position){.parent = value, .index = index++});
        add_parts(document, item);
    }
}

cJSON *json_put(struct json_document *document, cJSON *object, const char *key, cJSON *value) {
    const cJSON *old = json_member(object, key);
    uint32_t line = old ? json_position(document, old)->line : 0;
    if (!(old ? cJSON_ReplaceItemInObjectCaseSensitive : cJSON_AddItemToObject)(object, key,
                                                                                value)) {
        cJSON_Delete(value);
        failure_raise(document->arena->failure, STATUS_SYSTEM, FAILURE_NO_MEMORY);
    }
    add_position(document, value, (struct json_position){.parent = object, .line = line});
    add_parts(document, value);
    return value;
}

/* The node stays the member, since callers hold it, and a new one takes over its value. */
void json_wrap_in_list(struct json_document *document, cJSON *value) {
    cJSON *item = cJSON_CreateNull();
    if (!item)
        failure_raise(document->arena->failure, STATUS_SYSTEM, FAILURE_NO_MEMORY);
    *item = (cJSON){.type = value->type,
                    .child = value->child,
                    .valuestring = value->valuestring,
                    .valuedouble = value->valuedouble};
    value->type = cJSON_Array;
    value->child = NULL;
    value->valuestring = NULL;
    cJSON_AddItemToArray(value, item);
    struct json_position *position = json_position(document, value);
    struct json_position inner = *position;
    inner.parent = value;
    inner.index = 0;
    position->line = 0;
    add_position(document, item, inner);
    JSON_EACH (part, item)
        json_position(document, part)->parent = item;
}
