#include <string.h>

#include "base/json_escape.h"
#include "base/text.h"
#include "json/json.h"

static void print_string(struct text *text, const char *string) {
    text_add(text, "\"");
    while (*string) {
        size_t plain = json_plain_length(string);
        text_add_bytes(text, string, plain);
        string += plain;
        if (*string)
            text_add(text, json_escape(*string++, (char[JSON_ESCAPE_SIZE]){0}));
    }
    text_add(text, "\"");
}

static bool fits_on_a_line(const struct json *value) {
    size_t width = 0;
    JSON_EACH (item, value) {
        if (item->kind == JSON_OBJECT ||
            (item->kind == JSON_LIST && (!item->key || !fits_on_a_line(item))))
            return false;
        width += item->key ? strlen(item->key) + 8 : 0;
        width += item->kind == JSON_STRING ? strlen(item->string) + 2 : 0;
    }
    return width < 90;
}

static void print(struct text *text, const struct json *value, int depth) {
    if (value->kind == JSON_STRING) {
        print_string(text, value->string);
    } else if (value->kind == JSON_NUMBER) {
        text_add_number(text, value->number);
    } else if (value->kind < JSON_NUMBER) {
        text_add(text, value->kind == JSON_NULL ? "null" : value->truth ? "true" : "false");
    } else {
        bool is_flat = fits_on_a_line(value);
        text_add(text, value->kind == JSON_LIST ? "[" : "{");
        JSON_EACH (item, value) {
            if (!is_flat)
                text_add_format(text, "\n%*s", 2 * depth + 2, "");
            if (item->key) {
                print_string(text, item->key);
                text_add(text, ": ");
            }
            print(text, item, depth + 1);
            text_add(text, !item->next ? "" : is_flat ? ", " : ",");
        }
        if (!is_flat)
            text_add_format(text, "\n%*s", 2 * depth, "");
        text_add(text, value->kind == JSON_LIST ? "]" : "}");
    }
}

const char *json_print(const struct json *value, struct arena *arena) {
    struct text text = {.arena = arena};
    print(&text, value, 0);
    return text.bytes;
}
