/* Messages for text that is not JSON. Each gives the line, the column, a caret and the cause. */
#ifndef JSON_JSON_MISTAKE_H
#define JSON_JSON_MISTAKE_H

#include "json/json_scan.h"

enum json_expected {
    JSON_EXPECTED_VALUE,
    JSON_EXPECTED_KEY,
    JSON_EXPECTED_COLON,
    JSON_EXPECTED_COMMA,
    JSON_EXPECTED_END
};

_Noreturn void json_mistake_at(const struct json_scan *scan, const char *at, const char *message);

/* Works out why scan->at does not hold what was expected. `inside` is NULL at the top. */
_Noreturn void json_mistake_unexpected(const struct json_scan *scan, enum json_expected expected,
                                       const struct json_bracket *inside);

/* For a string that opens at `start` and is still open at scan->at, the end of its line. */
_Noreturn void json_mistake_open_string(const struct json_scan *scan, const char *start);

/* Refuses a comma between digits just before `digits`, as in 0,5 or 10,000, if there is one. */
void json_mistake_check_comma(const struct json_scan *scan, const char *digits);

#endif
