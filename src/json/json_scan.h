/* The pass ahead of cJSON, which knows neither positions nor the liberties that people take. */
#ifndef JSON_JSON_SCAN_H
#define JSON_JSON_SCAN_H

#include "base/text.h"
#include "json/json.h"

struct json_scan {
    struct arena *arena;
    const char *file;
    const char *text, *end; /* valid UTF-8, with a zero at `end` */
    size_t most_values;
    struct text strict; /* the same values as strict JSON, with no white space */

    const char *at;
    const char *last_token, *last_token_end; /* the last key or value, or its last bracket */
    uint32_t line;
    size_t value_count;
};

/* Checks the syntax and fills `strict`. The tree has its shape and its lines, but no keys or
 * values. */
struct json *json_scan(struct json_scan *scan);

#endif
