/* Keys, names and keywords. */
#include "input/reader/reader.h"

#include <string.h>

struct place reader_place(const struct reader *reader, const struct json *value) {
    const struct json *written = value;
    while (written && !written->line)
        written = written->parent;
    return (struct place){reader->file, written ? written->line : 0,
                          value && value->parent ? json_path(value, reader->arena) : NULL};
}

void reader_refuse(const struct reader *reader, const struct json *value, const char *format, ...) {
    struct text message = {.arena = reader->arena};
    TEXT_ADD_VARIADIC(&message, format);
    struct place place = reader_place(reader, value);
    place_refuse(reader->arena, &place, "%s", message.bytes);
}

void reader_refuse_kind(const struct reader *reader, const struct json *value, const char *wanted) {
    reader_refuse(reader, value, "expected %s, but found %s%s", wanted,
                  json_describe(value, reader->arena),
                  value->kind == JSON_NULL ? "; give a value, or remove the key" : "");
}

void reader_warn(const struct reader *reader, const struct json *value, const char *code,
                 const char *format, ...) {
    struct text message = {.arena = reader->arena};
    TEXT_ADD_VARIADIC(&message, format);
    warnings_add(reader->warnings, reader->arena, code, "%s: %s", json_path(value, reader->arena),
                 message.bytes);
}

static size_t count_of(const char *const *words) {
    size_t count = 0;
    while (words[count])
        count++;
    return count;
}

static const char *const *find_word(const char *const *words, const char *word) {
    while (*words && !text_same_keyword(*words, word))
        words++;
    return *words ? words : NULL;
}

struct json *reader_object(const struct reader *reader, struct json *value,
                           const char *const *keys) {
    if (value && value->kind != JSON_OBJECT)
        reader_refuse_kind(reader, value,
                           text_format(reader->arena, "an object, such as {\"%s\": ...}", keys[0]));
    JSON_EACH (member, value) {
        const char *const *key = find_word(keys, member->key);
        if (!key)
            reader_refuse(reader, member, "unknown key \"%s\"; %s", member->key,
                          names_advice(reader->arena, member->key, keys, count_of(keys)));
        member->key = *key;
        if (json_member(value, *key) != member)
            reader_refuse(reader, member,
                          "the key \"%s\" is repeated, in another letter case; keep one", *key);
    }
    return value;
}

struct json *reader_peek(const struct json *value, const char *key) {
    JSON_EACH (member, value)
        if (member->key && text_same_keyword(member->key, key))
            return member;
    return NULL;
}

struct json *reader_required(const struct reader *reader, const struct json *object,
                             const char *key, const char *example) {
    struct json *member = json_member(object, key);
    if (!member)
        reader_refuse(reader, object, "\"%s\" is missing; add it, as in \"%s\": %s", key, key,
                      example);
    return member;
}

void reader_exclude(const struct reader *reader, const struct json *object, const char *one,
                    const char *other, const char *fix) {
    if (json_member(object, one) && json_member(object, other))
        reader_refuse(reader, json_member(object, other), "\"%s\" cannot go with \"%s\"; %s", other,
                      one, fix ? fix : "keep one");
}

struct json *reader_named(const struct reader *reader, struct json *value, struct names *names) {
    if (value && value->kind != JSON_OBJECT)
        reader_refuse_kind(reader, value,
                           "an object whose keys are names, such as {\"name\": ...}");
    JSON_EACH (member, value) {
        if (!*member->key)
            reader_refuse(reader, member, "a name is empty; write one between the quotes");
        if (names && names_find(names, member->key) != NAME_ABSENT)
            reader_refuse(reader, member, "the name \"%s\" is already in use; choose another",
                          member->key);
        if (names)
            names_add(names, reader->arena, member->key);
    }
    return value;
}

size_t reader_find(const struct reader *reader, const struct json *where, const char *name,
                   const struct names *names, const char *what) {
    size_t index = names_find(names, name);
    if (index == NAME_ABSENT)
        reader_refuse(reader, where, "unknown %s \"%s\"; %s", what, name,
                      names_advice(reader->arena, name, names->items, names->count));
    return index;
}

size_t reader_reference(const struct reader *reader, const struct json *value,
                        const struct names *names, const char *what) {
    if (value && value->kind != JSON_STRING)
        reader_refuse_kind(reader, value,
                           text_format(reader->arena, "the %s's name in quotes", what));
    return value ? reader_find(reader, value, value->string, names, what) : NAME_ABSENT;
}

void reader_identifier(const struct reader *reader, const struct json *where, const char *name) {
    if (parser_is_reserved(name))
        reader_refuse(reader, where,
                      "\"%s\" is a word of the expression language; choose another name", name);
    if (!*name || strchr(name, '`'))
        reader_refuse(reader, where,
                      "an expression could not spell the name \"%s\"; use letters, digits and _",
                      name);
}

struct json *reader_list(const struct reader *reader, struct json *value) {
    if (value && value->kind != JSON_LIST)
        reader_refuse_kind(reader, value, "a list in square brackets");
    return value;
}

struct json *reader_one_or_more(const struct reader *reader, struct json *value) {
    if (!value || value->kind == JSON_LIST)
        return value;
    struct json *item = arena_copy(reader->arena, value, 1, sizeof *value);
    item->key = NULL;
    item->parent = value;
    item->next = NULL;
    item->position = 0;
    JSON_EACH (part, item)
        part->parent = item;
    value->kind = JSON_LIST;
    value->first = item;
    value->count = 1;
    value->line = 0; /* so that paths show no index that the user did not write */
    return value;
}

const char *reader_string(const struct reader *reader, const struct json *value) {
    if (value && value->kind != JSON_STRING)
        reader_refuse_kind(reader, value, "text in quotes");
    return json_string(value);
}

bool reader_boolean(const struct reader *reader, const struct json *value, bool fallback) {
    if (value && value->kind != JSON_BOOLEAN)
        reader_refuse_kind(reader, value, "true or false, without quotes");
    return value ? value->truth : fallback;
}

int reader_keyword(const struct reader *reader, struct json *value, const char *const *keywords,
                   int fallback) {
    if (!value)
        return fallback;
    if (value->kind != JSON_STRING)
        reader_refuse_kind(reader, value,
                           text_format(reader->arena, "a word such as \"%s\"", keywords[0]));
    const char *const *keyword = find_word(keywords, value->string);
    if (!keyword)
        reader_refuse(reader, value, "unknown value \"%s\"; %s", value->string,
                      names_advice(reader->arena, value->string, keywords, count_of(keywords)));
    value->string = *keyword;
    return (int)(keyword - keywords);
}

bool reader_is_keyword(struct json *value, const char *keyword) {
    bool matches = json_string(value) && text_same_keyword(value->string, keyword);
    if (matches)
        value->string = keyword;
    return matches;
}

static struct json *put_default(const struct reader *reader, struct json *object, const char *key,
                                struct json value) {
    struct json *member = json_member(object, key);
    if (member)
        return member;
    member = json_put(object, key, reader->arena);
    value.key = key;
    value.parent = object;
    *member = value;
    return member;
}

struct json *reader_default_number(const struct reader *reader, struct json *object,
                                   const char *key, double number) {
    return put_default(reader, object, key, (struct json){.kind = JSON_NUMBER, .number = number});
}

struct json *reader_default_string(const struct reader *reader, struct json *object,
                                   const char *key, const char *string) {
    return put_default(reader, object, key, (struct json){.kind = JSON_STRING, .string = string});
}

struct json *reader_default_object(const struct reader *reader, struct json *object,
                                   const char *key) {
    return put_default(reader, object, key, (struct json){.kind = JSON_OBJECT});
}
