/* What the command line gave is written into the file's tree and then read like the rest, so that
 * the result's echo runs again by itself. It holds in every scenario. */
#include <stdlib.h>
#include <string.h>

#include "input/experiment/sections.h"
#include "lang/formula/syntax.h"
#include "json/json_writer.h"

#define EVERY_ITEM SIZE_MAX

struct setting {
    const struct reader *reader;
    const char *text, *name;
    size_t depth, indexes[2];
    const char *value; /* as JSON */
};

static _Noreturn void refuse(const struct setting *setting, const char *problem) {
    failure_raise(setting->reader->arena->failure, STATUS_INPUT, "--set %s: %s", setting->text,
                  problem);
}

static void add_json(struct text *json, const struct formula *formula, const char *text) {
    const struct syntax *tree = formula->tree;
    double number = 0;
    if (formula_is_number(formula, &number)) {
        text_add_number(json, number);
    } else if (tree->kind == SYNTAX_NUMBERS || tree->kind == SYNTAX_LIST) {
        text_add(json, "[");
        for (size_t i = 0; tree->kind == SYNTAX_NUMBERS && i < tree->column->count; i++) {
            text_add_number(json, tree->column->values[i]);
            text_add(json, ",");
        }
        SYNTAX_EACH (item, tree) {
            add_json(
                json, formula_part(formula, item, json->arena),
                arena_substring(json->arena, formula->text + item->start, item->end - item->start));
            text_add(json, ",");
        }
        text_add(json, "]");
    } else {
        cJSON string = {.type = cJSON_String, .valuestring = (char *)text};
        text_add(json, json_writer_text(&string, json->arena));
    }
}

static void put(const struct setting *setting, cJSON *object, const char *key, const char *json) {
    const struct reader *reader = setting->reader;
    const struct json_document *parsed =
        json_parse(json, strlen(json), "--set", EXPERIMENT_MOST_VALUES, reader->arena);
    json_put(reader->document, object, key, cJSON_Duplicate(parsed->root, true));
}

/* `list` with the setting's value at `indexes`. A `filler` stands for each of its other numbers. */
static void add_edited(struct text *json, const struct setting *setting, const cJSON *list,
                       const cJSON *filler, const size_t *indexes, size_t depth) {
    if (!cJSON_IsArray(list))
        refuse(setting, text_format(json->arena,
                                    "\"%s\" is not written as a list with such an element; set "
                                    "the whole of it",
                                    setting->name));
    if (depth && *indexes != EVERY_ITEM && *indexes >= json_count(list))
        refuse(setting, text_format(json->arena,
                                    "the list has %u elements, which count from 0; give a lower "
                                    "index, or set the whole list",
                                    json_count(list)));
    size_t index = 0;
    text_add(json, "[");
    JSON_EACH (item, list) {
        bool is_on_path = depth && (*indexes == index++ || *indexes == EVERY_ITEM);
        if (is_on_path && depth == 1)
            text_add(json, setting->value);
        else if (is_on_path || cJSON_IsArray(item))
            add_edited(json, setting, item, filler, is_on_path ? indexes + 1 : NULL,
                       is_on_path ? depth - 1 : 0);
        else
            text_add(json, json_writer_text(filler ? filler : item, json->arena));
        text_add(json, ",");
    }
    text_add(json, "]");
}

static void edit_lists(const struct setting *setting, cJSON *object, bool is_swept) {
    const size_t indexes[] = {EVERY_ITEM, setting->indexes[0], setting->indexes[1]};
    const cJSON *list = json_member(object, setting->name);
    struct text json = {.arena = setting->reader->arena};
    if (!list)
        return;
    add_edited(&json, setting, list, NULL, indexes + !is_swept, setting->depth + is_swept);
    put(setting, object, setting->name, json.bytes);
}

/* The element's range shrinks to the one value. */
static void pin_in_range(const struct setting *setting, cJSON *range, const cJSON *start) {
    static const char *const ends[] = {"from", "to"};
    if (!cJSON_IsObject(range))
        refuse(setting, "the search takes this list from choices; set the whole of it, or vary "
                        "it over a range");
    for (size_t i = 0; i < COUNT_OF(ends); i++) {
        const cJSON *end = reader_peek(range, ends[i]);
        struct text json = {.arena = setting->reader->arena};
        if (!end)
            continue;
        add_edited(&json, setting, cJSON_IsArray(end) ? end : start,
                   cJSON_IsArray(end) ? NULL : end, setting->indexes, setting->depth);
        put(setting, range, arena_string(json.arena, json_key(end)), json.bytes);
    }
}

static void set_element(const struct setting *setting, cJSON *root) {
    cJSON *parameters = json_member(root, "parameters");
    cJSON *range = json_member(section_vary_object(root), setting->name);
    if (!json_member(parameters, setting->name))
        refuse(setting, "there is no such list under \"parameters\"; add it there, or set the "
                        "whole list");
    edit_lists(setting, parameters, false);
    edit_lists(setting, json_member(root, "sweep"), true);
    JSON_EACH (scenario, json_member(root, "scenarios"))
        edit_lists(setting, scenario, false);
    if (range)
        pin_in_range(setting, range, json_member(parameters, setting->name));
}

static void set_whole(const struct setting *setting, cJSON *root) {
    put(setting, reader_default_object(setting->reader, root, "parameters"), setting->name,
        setting->value);
    cJSON_DeleteItemFromObjectCaseSensitive(json_member(root, "sweep"), setting->name);
    cJSON_DeleteItemFromObjectCaseSensitive(section_vary_object(root), setting->name);
    JSON_EACH (scenario, json_member(root, "scenarios"))
        cJSON_DeleteItemFromObjectCaseSensitive(scenario, setting->name);
}

/* Returns what follows them. */
static const char *read_indexes(struct setting *setting, const char *next) {
    while (*next == '[') {
        char *end = NULL;
        unsigned long index = strtoul(next + 1, &end, 10);
        if (!text_is_digit(next[1]) || *end != ']' || end - next > 9 || setting->depth == 2)
            refuse(setting, "write an element as in --set 'staff[1]=4', counting from 0");
        setting->indexes[setting->depth++] = index;
        next = end + 1;
    }
    return next;
}

void settings_apply(const struct reader *reader, cJSON *root, const char *text) {
    struct arena *arena = reader->arena;
    size_t length = strcspn(text, "[=");
    struct setting setting = {reader, text, arena_substring(arena, text, length), 0, {0}, NULL};
    const char *sign = read_indexes(&setting, text + length);
    if (*sign != '=' || !length)
        refuse(&setting, "write NAME=VALUE, as in --set lambda=0.8");
    struct place place = {.path = text_format(arena, "--set %s", setting.name)};
    struct text json = {.arena = arena};
    add_json(&json, parser_expression(&(struct parsing){.arena = arena}, sign + 1, &place, NULL),
             sign + 1);
    setting.value = json.bytes;
    if (setting.depth)
        set_element(&setting, root);
    else
        set_whole(&setting, root);
}
