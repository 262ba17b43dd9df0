#include "json/json_mistake.h"

#include <string.h>

#include "base/excerpt.h"

static const char DIGITS[] = "0123456789";
static const char CURLY_ADVICE[] =
    "a curly quote, as word processors make, stands where JSON needs "
    "a straight one; replace it with \" in a plain-text editor";

static bool is_one_of(char byte, const char *set) {
    return byte && strchr(set, byte);
}

static bool is_letter(char byte) {
    return (byte >= 'a' && byte <= 'z') || (byte >= 'A' && byte <= 'Z') || byte == '_';
}

static bool starts_with_any(const char *at, const char *const *starts) {
    for (; *starts; starts++)
        if (strncmp(at, *starts, strlen(*starts)) == 0)
            return true;
    return false;
}

static bool is_curly_quote(const char *at) {
    return starts_with_any(at,
                           (const char *[]){"“", "”", "„", "‟", "‘", "’", "«", "»", "＂", NULL});
}

void json_mistake_at(const struct json_scan *scan, const char *at, const char *message) {
    size_t line = 1;
    size_t column = 1;
    for (const char *next = scan->text; next < at; next++) {
        column += text_starts_character(*next);
        if (*next == '\n' || (*next == '\r' && next[1] != '\n')) {
            line++;
            column = 1;
        }
    }
    struct text text = {.arena = scan->scratch};
    text_add_format(&text, "%s:%zu:%zu: %s", scan->document->file, line, column, message);
    if (scan->end > scan->text)
        excerpt_add(&text, scan->text, (size_t)(at - scan->text));
    failure_raise(scan->scratch->failure, STATUS_INPUT, "%s", text.bytes);
}

void json_mistake_check_comma(const struct json_scan *scan, const char *digits) {
    size_t count = strspn(digits, DIGITS);
    if (!count || digits - scan->text < 2 || digits[-1] != ',' || !is_one_of(digits[-2], DIGITS))
        return;
    json_mistake_at(scan, digits - 1,
                    count == 3 ? "a decimal comma or a thousands separator splits this number; "
                                 "write a point for decimals (0.125) and nothing between thousands "
                                 "(10000)"
                               : "a decimal comma splits this number; write a point, as in 0.5");
}

static void check_curly_quotes(const struct json_scan *scan, const char *start, const char *end) {
    for (const char *at = start; at < end; at++)
        if (is_curly_quote(at) && !starts_with_any(at, (const char *[]){"’", "«", NULL}))
            json_mistake_at(scan, at, CURLY_ADVICE);
}

void json_mistake_open_string(const struct json_scan *scan, const char *start) {
    check_curly_quotes(scan, start, scan->at);
    json_mistake_at(scan, start, "this text has no closing quote; add one");
}

static const char *opening_of(const struct json_scan *scan, const struct json_bracket *inside) {
    return text_format(scan->scratch, "the %s that opens on line %zu",
                       inside->closer == ']' ? "list" : "object", (size_t)inside->line);
}

/* The cause where the character is wrong in any position, or NULL. */
static const char *foreign_character(const struct json_scan *scan) {
    const char *at = scan->at;
    if (is_curly_quote(at))
        return CURLY_ADVICE;
    if (strncmp(at, "```", 3) == 0)
        return "this is the fence of a Markdown code block; remove both lines that hold ```";
    if (*at == '\'' || *at == '`')
        return "JSON does not take single quotes around keys and text; use double quotes";
    if (starts_with_any(at, (const char *[]){"−", "–", "—", NULL}))
        return "this is a typographic dash; write a plain minus sign, -";
    if (starts_with_any(at, (const char *[]){"，", "：", "｛", "｝", "［", "］", "、", NULL}))
        return "this is full-width punctuation; write the plain ASCII mark";
    if ((unsigned char)*at < ' ')
        return "the file holds a control character, so it may not be text; save it as plain text "
               "in UTF-8";
    return NULL;
}

static const char *not_a_value(const struct json_scan *scan, const struct json_bracket *inside) {
    if (!inside)
        return "this is not JSON; the file should be one object that starts with {";
    if (is_one_of(*scan->at, ",]}"))
        return "a value is missing here; add one, or remove the extra comma or key";
    if (starts_with_any(scan->at, (const char *[]){"NaN", "nan", "Inf", "inf", "-Inf", NULL}))
        return "numbers must be finite; write a number, or put a keyword such as \"infinite\" in "
               "double quotes";
    return "this is not a JSON value; put text and expressions in double quotes";
}

static const char *not_a_key(const struct json_scan *scan, const struct json_bracket *inside) {
    json_mistake_check_comma(scan, scan->at);
    if (*scan->at == ',')
        return "a comma stands where a key belongs; remove it";
    if (is_one_of(*scan->at, "[]{"))
        return text_format(scan->scratch, "expected a key in %s; add one, or close that with }",
                           opening_of(scan, inside));
    return "a key needs double quotes, as in \"name\": 1; add them";
}

static const char *not_a_comma(const struct json_scan *scan, const struct json_bracket *inside) {
    char found = *scan->at;
    bool touches = scan->at == scan->last_token_end;
    bool after_number = is_one_of(*scan->last_token, "+-.0123456789");
    if (is_one_of(found, "]}"))
        return text_format(scan->scratch, "found %c inside %s; close that with %c first", found,
                           opening_of(scan, inside), inside->closer);
    if (found == ';')
        return "found a semicolon; separate values with commas";
    if (found == ':' && !after_number)
        return text_format(scan->scratch,
                           "found a colon after a value in %s; keys belong between { and }, each "
                           "with one value",
                           opening_of(scan, inside));
    if (*scan->last_token == '"' && touches && found != '"')
        return "the double quote before this ends the text; inside an expression use single "
               "quotes, as in trace('log.csv'), and elsewhere \\\"";
    if (after_number && is_one_of(found, "*/+^("))
        return "an expression must stand in double quotes, as in \"1 / 3\"; add them";
    if (after_number && (is_letter(found) || found == '%' || (touches && found != '"')))
        return "this is not a plain number; write digits with no unit or separator, or put an "
               "expression in double quotes";
    json_mistake_at(scan, scan->last_token_end,
                    text_format(scan->scratch,
                                "a comma is missing here; add it, or close %s with %c",
                                opening_of(scan, inside), inside->closer));
}

static const char *cause_of(const struct json_scan *scan, enum json_expected expected,
                            const struct json_bracket *inside) {
    switch (expected) {
    case JSON_EXPECTED_VALUE:
        return not_a_value(scan, inside);
    case JSON_EXPECTED_KEY:
        return not_a_key(scan, inside);
    case JSON_EXPECTED_COLON:
        return "expected a colon after the key; write \"key\": value";
    case JSON_EXPECTED_COMMA:
        return not_a_comma(scan, inside);
    default:
        return "more text follows the end of the JSON; remove it, or an extra } before it";
    }
}

void json_mistake_unexpected(const struct json_scan *scan, enum json_expected expected,
                             const struct json_bracket *inside) {
    if (scan->at == scan->end && !inside)
        json_mistake_at(scan, scan->at, "the file is empty; it should hold one JSON object");
    if (scan->at == scan->end)
        json_mistake_at(scan, scan->last_token_end,
                        text_format(scan->scratch, "the file ends inside %s; close that with %c",
                                    opening_of(scan, inside), inside->closer));
    const char *cause = foreign_character(scan);
    /* A curly quote that was meant to close a string lets it run on to the next straight one. */
    if (!cause && scan->at == scan->last_token_end && *scan->last_token == '"')
        check_curly_quotes(scan, scan->last_token, scan->last_token_end);
    json_mistake_at(scan, scan->at, cause ? cause : cause_of(scan, expected, inside));
}
