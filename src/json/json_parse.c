/* cJSON builds the tree from the strict text that the scan made, and the scan's findings join it.
 */
#include <pthread.h>

#include "base/encoding.h"
#include "base/names.h"
#include "json/json_scan.h"

enum {
    MOST_COMPARED = 12 /* keys of an object, beyond which they are hashed */
};

struct json_parsing {
    struct json_scan scan;
    struct contents raw;
    int joined;           /* values so far, in the order of the text */
    const double *number; /* the next */
};

static void refuse_repeated_keys(const struct json_scan *scan, const cJSON *object) {
    struct names seen = {0};
    bool is_large = json_count(object) > MOST_COMPARED;
    JSON_EACH (member, object) {
        const char *key = json_key(member);
        if (is_large ? names_add(&seen, scan->scratch, key) ==
                           json_position(scan->document, member)->index
                     : json_member(object, key) == member)
            continue;
        struct place place = json_place(scan->document, member);
        place_refuse(scan->scratch, &place, "the key \"%s\" is repeated, after line %u; keep one",
                     key, json_position(scan->document, json_member(object, key))->line);
    }
}

static void join(struct json_parsing *parsing, cJSON *value, const cJSON *parent) {
    value->valueint = parsing->joined++;
    struct json_position *position = json_position(parsing->scan.document, value);
    position->parent = parent;
    if (position->is_number) {
        value->type = cJSON_Number;
        value->valuedouble = *parsing->number++;
    }
    JSON_EACH (item, value)
        join(parsing, item, value);
    if (cJSON_IsObject(value))
        refuse_repeated_keys(&parsing->scan, value);
}

static void parse(void *context) {
    /* Every call of cJSON's parser writes to one global record of errors. */
    static pthread_mutex_t parser_lock = PTHREAD_MUTEX_INITIALIZER;
    struct json_parsing *parsing = context;
    struct json_scan *scan = &parsing->scan;
    struct json_document *document = scan->document;
    parsing->raw.bytes = arena_substring(scan->scratch, parsing->raw.bytes, parsing->raw.length);
    struct contents text = encoding_to_utf8(parsing->raw, document->file, scan->scratch);
    json_scan(scan, text.bytes, text.length);
    pthread_mutex_lock(&parser_lock);
    document->root = cJSON_ParseWithLength(scan->strict.bytes, scan->strict.length);
    pthread_mutex_unlock(&parser_lock);
    if (!document->root)
        failure_raise(scan->scratch->failure, STATUS_SYSTEM,
                      "out of memory while reading %s; free some", document->file);
    parsing->number = scan->numbers.items;
    join(parsing, document->root, NULL);
}

static void free_tree(void *document) {
    cJSON_Delete(((struct json_document *)document)->root);
}

struct json_document *json_parse(const char *bytes, size_t length, const char *file,
                                 size_t most_values, struct arena *arena) {
    if (length > JSON_MOST_BYTES)
        place_refuse(arena, &(struct place){.file = file},
                     "the file is longer than the limit of %d bytes; make it smaller",
                     JSON_MOST_BYTES);
    struct json_document *document = ARENA_NEW(arena, struct json_document, 1);
    *document = (struct json_document){.arena = arena, .file = file};
    arena_on_free(arena, free_tree, document);
    struct arena scratch = {.failure = arena->failure};
    struct json_parsing parsing = {
        .scan = {.document = document, .scratch = &scratch, .most_values = most_values},
        .raw = {(char *)bytes, length}};
    bool succeeded = failure_guard(arena->failure, parse, &parsing);
    arena_free(&scratch);
    if (!succeeded)
        failure_pass_on(arena->failure);
    return document;
}
