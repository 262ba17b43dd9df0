/* cJSON decodes the strict text that the scan made, and its values go into the scan's tree. */
#include <cjson/cJSON.h>
#include <string.h>

#include "base/encoding.h"
#include "base/names.h"
#include "json/json_scan.h"

enum {
    MOST_COMPARED = 12 /* keys of an object, beyond which they are hashed */
};

struct filling {
    struct arena *arena, *scratch;
    const char *file;
    struct json *root;
};

static void refuse_repeated_keys(const struct filling *filling, const struct json *object) {
    struct names seen = {0};
    JSON_EACH (member, object) {
        bool is_repeated = object->count > MOST_COMPARED
                               ? names_add(&seen, filling->scratch, member->key) != member->position
                               : json_member(object, member->key) != member;
        if (is_repeated)
            place_refuse(
                filling->arena,
                &(struct place){filling->file, member->line, json_path(member, filling->arena)},
                "the key \"%s\" is repeated, after line %u; keep one", member->key,
                json_member(object, member->key)->line);
    }
}

static void fill(const struct filling *filling, struct json *value, const cJSON *decoded) {
    if (decoded->string)
        value->key = arena_string(filling->arena, decoded->string);
    if (value->kind == JSON_STRING)
        value->string = arena_string(filling->arena, decoded->valuestring);
    else if (value->kind == JSON_NUMBER)
        value->number = decoded->valuedouble;
    else
        value->truth = cJSON_IsTrue(decoded);
    const cJSON *part = decoded->child;
    JSON_EACH (item, value) {
        fill(filling, item, part);
        part = part->next;
    }
    if (value->kind == JSON_OBJECT)
        refuse_repeated_keys(filling, value);
}

struct parsing_job {
    struct filling filling;
    struct contents raw;
    size_t most_values;
    cJSON *decoded;
};

static void parse(void *context) {
    struct parsing_job *job = context;
    struct filling *filling = &job->filling;
    if (job->raw.length > JSON_MOST_BYTES)
        place_refuse(filling->arena, &(struct place){.file = filling->file},
                     "the file is longer than the limit of %d bytes; make it smaller",
                     JSON_MOST_BYTES);
    job->raw.bytes = arena_substring(filling->scratch, job->raw.bytes, job->raw.length);
    struct contents text = encoding_to_utf8(job->raw, filling->file, filling->scratch);
    struct json_scan scan = {.arena = filling->arena,
                             .file = filling->file,
                             .text = text.bytes,
                             .end = text.bytes + text.length,
                             .most_values = job->most_values,
                             .strict = {.arena = filling->scratch}};
    filling->root = json_scan(&scan);
    job->decoded = cJSON_ParseWithLength(scan.strict.bytes, scan.strict.length);
    if (!job->decoded)
        failure_raise(filling->arena->failure, STATUS_SYSTEM,
                      "out of memory while reading %s; free some", filling->file);
    fill(filling, filling->root, job->decoded);
}

struct json *json_parse(const char *bytes, size_t length, const char *file, size_t most_values,
                        struct arena *arena) {
    struct arena scratch = {.failure = arena->failure};
    struct parsing_job job = {
        {arena, &scratch, file, NULL}, {(char *)bytes, length}, most_values, NULL};
    bool succeeded = failure_guard(arena->failure, parse, &job);
    cJSON_Delete(job.decoded);
    arena_free(&scratch);
    if (!succeeded)
        failure_pass_on(arena->failure);
    return job.filling.root;
}
