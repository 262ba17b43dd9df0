#include "json/json.h"

#include <math.h>
#include <string.h>

#include "base/number.h"
#include "base/text.h"

enum {
    LONGEST_QUOTED = 60
};

struct json *json_first(const struct json *parent) {
    return parent ? parent->first : NULL;
}

struct json *json_member(const struct json *object, const char *key) {
    JSON_EACH (member, object)
        if (member->key && strcmp(member->key, key) == 0)
            return member;
    return NULL;
}

const char *json_string(const struct json *value) {
    return value && value->kind == JSON_STRING ? value->string : NULL;
}

double json_number(const struct json *value) {
    return value && value->kind == JSON_NUMBER ? value->number : NAN;
}

static void add_shortened(struct text *text, const char *string) {
    size_t length = strnlen(string, LONGEST_QUOTED);
    text_add_bytes(text, string, text_whole_characters(string, length));
    if (string[length])
        text_add(text, "...");
}

static void add_path(struct text *path, const struct json *value) {
    if (!value->parent)
        return;
    add_path(path, value->parent);
    if (value->key) {
        text_add(path, path->length ? "." : "");
        add_shortened(path, value->key);
    } else if (value->parent->line) {
        text_add_format(path, "[%zu]", (size_t)value->position);
    }
}

const char *json_path(const struct json *value, struct arena *arena) {
    struct text path = {.arena = arena};
    add_path(&path, value);
    return text_string(&path);
}

const char *json_describe(const struct json *value, struct arena *arena) {
    struct text text = {.arena = arena};
    switch (value->kind) {
    case JSON_BOOLEAN:
        return value->truth ? "true" : "false";
    case JSON_NUMBER:
        return text_format(arena, "the number %s", NUMBER_TEXT(value->number));
    case JSON_STRING:
        add_shortened(&text, value->string);
        return text_format(arena, "the text \"%s\"", text.bytes);
    case JSON_LIST:
        return "a list";
    case JSON_OBJECT:
        return "an object";
    default:
        return "null";
    }
}

static struct json **link_to(struct json *object, const char *key) {
    struct json **link = &object->first;
    while (*link && (!(*link)->key || strcmp((*link)->key, key) != 0))
        link = &(*link)->next;
    return link;
}

struct json *json_put(struct json *object, const char *key, struct arena *arena) {
    struct json **link = link_to(object, key);
    if (!*link) {
        *link = ARENA_NEW(arena, struct json, 1);
        **link = (struct json){.key = key, .parent = object};
        object->count++;
    }
    return *link;
}

void json_remove(struct json *object, const char *key) {
    struct json **link = link_to(object, key);
    if (*link) {
        *link = (*link)->next;
        object->count--;
    }
}
