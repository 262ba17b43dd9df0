#include "json/json_scan.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "json/json_mistake.h"

static const char *after_digits(const char *at) {
    while (text_is_digit(*at))
        at++;
    return at;
}

static void advance_to(struct json_scan *scan, const char *end) {
    for (; scan->at < end; scan->at++)
        scan->line += *scan->at == '\n' || (*scan->at == '\r' && scan->at[1] != '\n');
}

static size_t space_length(const char *at) {
    return *at & 0x80 ? text_wide_space(at) : *at == ' ' || (*at >= '\t' && *at <= '\r');
}

static size_t comment_length(const struct json_scan *scan) {
    const char *at = scan->at;
    const char *end = at;
    if (*at == '#' || (at[0] == '/' && at[1] == '/')) {
        while (end < scan->end && *end != '\n' && *end != '\r')
            end++;
    } else if (at[0] == '/' && at[1] == '*') {
        for (end += 2; end[0] != '*' || end[1] != '/'; end++)
            if (end == scan->end)
                json_mistake_at(scan, at, "this comment is never closed; end it with */");
        end += 2;
    }
    return (size_t)(end - at);
}

static void skip_blanks(struct json_scan *scan) {
    for (size_t length = 1; length; advance_to(scan, scan->at + length)) {
        length = space_length(scan->at);
        if (!length)
            length = comment_length(scan);
    }
}

static void pass_token(struct json_scan *scan, const char *end) {
    scan->last_token = scan->at;
    scan->at = scan->last_token_end = end;
}

static void copy_token(struct json_scan *scan, const char *end) {
    text_add_bytes(&scan->strict, scan->at, (size_t)(end - scan->at));
    pass_token(scan, end);
}

/* The value of \uXXXX, or -1. */
static long escaped_unit(const char *at) {
    char digits[5] = {0};
    if (at[0] != '\\' || at[1] != 'u')
        return -1;
    memcpy(digits, at + 2, strnlen(at + 2, 4));
    return strspn(digits, "0123456789abcdefABCDEF") == 4 ? strtol(digits, NULL, 16) : -1;
}

static size_t escape_length(const struct json_scan *scan, const char *at) {
    if (at[1] && strchr("\"\\/bfnrt", at[1]))
        return 2;
    long unit = escaped_unit(at);
    if (unit < 0)
        json_mistake_at(scan, at,
                        at[1] == '\'' ? "a single quote needs no backslash; remove it"
                                      : "a backslash starts an escape, and this is not one; in a "
                                        "path write / or \\\\");
    if (unit == 0)
        json_mistake_at(scan, at, "text cannot hold \\u0000; remove it");
    if (unit < 0xD800 || unit > 0xDFFF)
        return 6;
    long second = escaped_unit(at + 6);
    if (unit > 0xDBFF || second < 0xDC00 || second > 0xDFFF)
        json_mistake_at(scan, at, "this is half of a surrogate pair; write the character itself");
    return 12;
}

/* Text may span lines, so a quote that was forgotten shows only in what follows the next one. */
static bool may_follow_string(const char *at) {
    if (*at == '"')
        return false;
    while (space_length(at))
        at += space_length(at);
    return !*at || strchr(",:]}\"#", *at) || (*at == '/' && (at[1] == '/' || at[1] == '*'));
}

/* Every kind of line break becomes \n, so that a file means the same wherever it was saved. */
static void copy_lines(struct json_scan *scan, const char *end) {
    const char *start = scan->at;
    for (const char *at = start; at < end; at++) {
        if (*at == '\n' || (*at == '\r' && at[1] != '\n'))
            text_add(&scan->strict, "\\n");
        else if (*at != '\r')
            text_add_bytes(&scan->strict, at, 1);
    }
    advance_to(scan, end);
    scan->last_token = start;
    scan->last_token_end = end;
}

/* Returns whether it holds a real line break. */
static bool scan_string(struct json_scan *scan) {
    const char *start = scan->at, *at = start + 1, *first_break = NULL;
    while (*at != '"' && at != scan->end) {
        if (*at == '\n' || *at == '\r')
            first_break = first_break ? first_break : at;
        else if ((unsigned char)*at < ' ' && *at != '\t')
            json_mistake_at(scan, at, "text cannot hold a control character; remove it");
        at += *at == '\\' ? escape_length(scan, at) : 1;
    }
    if (at == scan->end || (first_break && !may_follow_string(at + 1))) {
        scan->at = first_break ? first_break : at;
        json_mistake_open_string(scan, start);
    }
    (first_break ? copy_lines : copy_token)(scan, at + 1);
    return first_break != NULL;
}

/* Whether a whole number was written to a precision that its double does not have. */
static bool loses_digits(const char *digits, const char *end, double value) {
    size_t length = (size_t)(end - digits);
    size_t significant = length;
    while (significant && digits[significant - 1] == '0')
        significant--;
    if (significant <= DBL_DIG)
        return false;
    char exact[DBL_MAX_10_EXP + 2];
    return snprintf(exact, sizeof exact, "%.0f", fabs(value)) != (int)length ||
           memcmp(exact, digits, length) != 0;
}

static const char *after_exponent(const char *at) {
    if (*at != 'e' && *at != 'E')
        return at;
    const char *digits = at + 1 + (at[1] == '+' || at[1] == '-');
    return text_is_digit(*digits) ? after_digits(digits) : at;
}

/* False if no number starts here. */
static bool scan_number(struct json_scan *scan, struct json_position *position) {
    const char *start = scan->at;
    const char *digits = start + (*start == '-' || *start == '+');
    const char *point = after_digits(digits);
    if (point == digits && !(*point == '.' && text_is_digit(point[1])))
        return false;
    if (digits[0] == '0' && text_is_digit(digits[1])) {
        json_mistake_check_comma(scan, start);
        json_mistake_at(scan, start, "a number cannot have leading zeros; remove them");
    }
    const char *end = after_exponent(*point == '.' ? after_digits(point + 1) : point);
    double number = strtod(start, NULL);
    if (!isfinite(number))
        json_mistake_at(scan, start, "this number is too large to be finite; stay below 1.8e308");
    position->is_number = true;
    position->lost_digits = end == point && loses_digits(digits, point, number);
    *ARRAY_PUSH(scan->scratch, &scan->numbers) = number;
    text_add(&scan->strict, "null");
    pass_token(scan, end);
    return true;
}

static bool scan_word(struct json_scan *scan, const char *word) {
    char found[sizeof "false"] = {0};
    size_t length = strlen(word);
    memcpy(found, scan->at, strnlen(scan->at, length));
    if (!text_same_keyword(found, word))
        return false;
    text_add(&scan->strict, word);
    pass_token(scan, scan->at + length);
    return true;
}

static void scan_key(struct json_scan *scan, const struct json_bracket *object) {
    if (*scan->at != '"')
        json_mistake_unexpected(scan, JSON_EXPECTED_KEY, object);
    scan_string(scan);
    skip_blanks(scan);
    if (*scan->at != ':')
        json_mistake_unexpected(scan, JSON_EXPECTED_COLON, object);
    copy_token(scan, scan->at + 1);
}

static void scan_value(struct json_scan *scan, const struct json_bracket *inside,
                       struct json_position position);

static void scan_members(struct json_scan *scan, int depth) {
    struct json_bracket bracket = {*scan->at == '{' ? '}' : ']', scan->line, depth};
    if (depth == JSON_DEEPEST)
        json_mistake_at(scan, scan->at,
                        text_format(scan->scratch,
                                    "lists and objects are nested more than %d deep, which is the "
                                    "limit; check the brackets",
                                    JSON_DEEPEST));
    copy_token(scan, scan->at + 1);
    skip_blanks(scan);
    for (uint32_t index = 0; *scan->at != bracket.closer; index++) {
        struct json_position position = {.line = scan->line, .index = index};
        text_add(&scan->strict, index ? "," : "");
        if (bracket.closer == '}')
            scan_key(scan, &bracket);
        scan_value(scan, &bracket, position);
        if (*scan->at == ',') {
            scan->at++;
            skip_blanks(scan);
        } else if (*scan->at != bracket.closer) {
            json_mistake_unexpected(scan, JSON_EXPECTED_COMMA, &bracket);
        }
    }
    copy_token(scan, scan->at + 1);
}

static void scan_value(struct json_scan *scan, const struct json_bracket *inside,
                       struct json_position position) {
    struct json_document *document = scan->document;
    skip_blanks(scan);
    if (document->positions.count == scan->most_values)
        json_mistake_at(scan, scan->at,
                        text_format(scan->scratch,
                                    "the file holds more than %zu values, which is the limit; keep "
                                    "long lists in a data file, or a result at --detail summary",
                                    scan->most_values));
    struct json_position *kept = ARRAY_PUSH(document->arena, &document->positions);
    *kept = position;
    kept->value_line = scan->line;
    if (*scan->at == '{' || *scan->at == '[')
        scan_members(scan, inside ? inside->depth + 1 : 0);
    else if (*scan->at == '"')
        kept->spans_lines = scan_string(scan);
    else if (!scan_number(scan, kept) && !scan_word(scan, "true") && !scan_word(scan, "false") &&
             !scan_word(scan, "null"))
        json_mistake_unexpected(scan, JSON_EXPECTED_VALUE, inside);
    skip_blanks(scan);
}

void json_scan(struct json_scan *scan, const char *text, size_t length) {
    scan->text = scan->at = scan->last_token = scan->last_token_end = text;
    scan->end = text + length;
    scan->line = 1;
    scan->strict.arena = scan->scratch;
    skip_blanks(scan);
    scan_value(scan, NULL, (struct json_position){.line = scan->line});
    if (scan->at != scan->end)
        json_mistake_unexpected(scan, JSON_EXPECTED_END, NULL);
}
