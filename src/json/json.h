/* JSON as people write it, read into a tree that remembers where each value stood.
 *
 * Comments, trailing commas and numbers such as .5 are accepted. Anything else that is not JSON is
 * refused with its line, its column, a caret and the likely cause, and so are repeated keys,
 * numbers too large for a double, and text that holds \u0000. Every string in a tree is valid UTF-8
 * and every number is finite. A tree lives in its arena and takes time in proportion to the text.
 */
#ifndef JSON_JSON_H
#define JSON_JSON_H

#include <stdint.h>

#include "base/arena.h"

enum {
    JSON_DEEPEST = 64,
    JSON_MOST_BYTES = 1 << 30,
};

enum json_kind {
    JSON_NULL,
    JSON_BOOLEAN,
    JSON_NUMBER,
    JSON_STRING,
    JSON_LIST,
    JSON_OBJECT
};

struct json {
    enum json_kind kind;
    uint32_t line;     /* from 1; 0 for a value that the program added */
    uint32_t count;    /* of a list's items or an object's members */
    uint32_t position; /* in its list, from 0 */
    bool lost_digits;  /* a whole number with more digits than a double holds */
    const char *key;   /* NULL unless the parent is an object */
    struct json *parent, *first, *next;
    union {
        bool truth;
        double number;
        const char *string;
    };
};

/* Visits the items of a list or the members of an object in order; `parent` may be NULL. */
#define JSON_EACH(item, parent)                                                                    \
    for (struct json *item = json_first(parent); (item); (item) = (item)->next)

/* `bytes` may be in any encoding that base/encoding.h knows. `file` names them in messages. A text
 * with more than `most_values` values is refused; each takes 64 bytes. */
struct json *json_parse(const char *bytes, size_t length, const char *file, size_t most_values,
                        struct arena *arena);

/* These take NULL and values of any kind, and answer NULL or NaN where there is no such thing.
 * json_member() matches the key exactly, by a scan. */
struct json *json_first(const struct json *parent);
struct json *json_member(const struct json *object, const char *key);
const char *json_string(const struct json *value);
double json_number(const struct json *value);

/* Such as model.events.Load.edges[1].after; empty for the root. */
const char *json_path(const struct json *value, struct arena *arena);

/* As strict JSON, indented. */
const char *json_print(const struct json *value, struct arena *arena);

/* For a message: "a list", "the number 3", "the text \"abc\"". */
const char *json_describe(const struct json *value, struct arena *arena);

/* The member of that key, which is first added at the end, as null, if there is none. */
struct json *json_put(struct json *object, const char *key, struct arena *arena);
void json_remove(struct json *object, const char *key);

#endif
