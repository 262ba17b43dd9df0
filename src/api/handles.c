#include "api/handles.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/c_environment.h"
#include "base/file.h"

const char *desexp_version(void) {
    return DESEXP_VERSION_TEXT;
}

desexp_experiment *desexp_experiment_create(void) {
    desexp_experiment *experiment = calloc(1, sizeof *experiment);
    if (!experiment)
        return NULL;
    experiment->arena.failure = &experiment->failure;
    experiment->source_arena.failure = &experiment->failure;
    experiment->answer_arena.failure = &experiment->failure;
    experiment->options.study.detail = DETAIL_BATCHES;
    experiment->options.cancelled = &experiment->cancelled;
    return experiment;
}

void desexp_experiment_free(desexp_experiment *experiment) {
    if (!experiment)
        return;
    arena_free(&experiment->answer_arena);
    handles_forget_reading(experiment);
    arena_free(&experiment->source_arena);
    arena_free(&experiment->arena);
    free(experiment);
}

void desexp_result_free(desexp_result *result) {
    if (!result)
        return;
    driver_free_run(&result->run);
    arena_free(&result->arena);
    free(result);
}

const char *desexp_message(const desexp_experiment *experiment) {
    if (!experiment)
        return FAILURE_NO_MEMORY;
    return experiment->failure.status == STATUS_OK ? "" : experiment->failure.message;
}

struct guarded_call {
    desexp_experiment *experiment;
    void (*body)(desexp_experiment *, void *);
    void *context;
    bool has_environment;
};

static void make_call(void *context) {
    const struct guarded_call *call = context;
    if (!call->has_environment)
        failure_raise(&call->experiment->failure, STATUS_SYSTEM, FAILURE_NO_MEMORY);
    call->body(call->experiment, call->context);
}

desexp_status handles_guard(desexp_experiment *experiment,
                            void (*body)(desexp_experiment *, void *), void *context) {
    if (!experiment)
        return DESEXP_SYSTEM_FAILED;
    struct c_environment environment = {0};
    struct guarded_call call = {experiment, body, context, c_environment_enter(&environment)};
    failure_guard(&experiment->failure, make_call, &call);
    if (call.has_environment)
        c_environment_leave(&environment);
    return (desexp_status)experiment->failure.status;
}

void handles_forget_reading(desexp_experiment *experiment) {
    desexp_result_free(experiment->prepared);
    experiment->prepared = NULL;
}

/* Paths stay as the user wrote them for as long as they can, since messages show them. */
const char *handles_folder(const desexp_experiment *experiment, struct arena *arena) {
    const char *then = experiment->working_folder, *folder = experiment->source.folder;
    char now[PATH_MAX];
    if (!then || (folder && *folder == '/') || (getcwd(now, sizeof now) && !strcmp(now, then)))
        return folder;
    return folder ? text_format(arena, "%s/%s", then, folder) : then;
}

static void read_source(void *context) {
    desexp_experiment *experiment = context;
    struct arena *arena = &experiment->prepared->arena;
    struct experiment_source source = experiment->source;
    source.folder = handles_folder(experiment, arena);
    source.settings = experiment->settings.items;
    source.setting_count = experiment->settings.count;
    experiment->prepared->experiment = experiment_file_read(&source, arena);
}

static struct desexp_result *prepare(desexp_experiment *experiment) {
    if (experiment->prepared && experiment->prepared->experiment)
        return experiment->prepared;
    handles_forget_reading(experiment);
    if (!experiment->source.bytes)
        failure_raise(&experiment->failure, STATUS_INPUT,
                      "nothing is loaded; call desexp_load_text() or desexp_load_file() first");
    struct desexp_result *prepared = calloc(1, sizeof *prepared);
    if (!prepared)
        failure_raise(&experiment->failure, STATUS_SYSTEM, FAILURE_NO_MEMORY);
    prepared->arena.failure = &prepared->failure;
    experiment->prepared = prepared;
    if (!failure_guard(&prepared->failure, read_source, experiment))
        failure_raise(&experiment->failure, prepared->failure.status, "%s",
                      prepared->failure.message);
    return prepared;
}

const struct experiment *handles_read(desexp_experiment *experiment) {
    return prepare(experiment)->experiment;
}

static void unload(desexp_experiment *experiment) {
    handles_forget_reading(experiment);
    experiment->source.bytes = NULL;
    experiment->source.folder = experiment->working_folder = NULL;
    arena_reset(&experiment->source_arena);
    char folder[PATH_MAX];
    if (getcwd(folder, sizeof folder))
        experiment->working_folder = arena_string(&experiment->source_arena, folder);
}

void handles_load(desexp_experiment *experiment, const char *bytes, size_t length, const char *file,
                  const char *folder) {
    struct arena *arena = &experiment->source_arena;
    unload(experiment);
    experiment->source.file = arena_string(arena, file);
    experiment->source.folder = folder ? arena_string(arena, folder) : NULL;
    experiment->source.length = length;
    experiment->source.bytes = arena_substring(arena, bytes, length);
    prepare(experiment);
}

const char *handles_folder_of(const char *path, struct arena *arena) {
    const char *slash = strrchr(path, '/');
    return slash ? arena_substring(arena, path, slash == path ? 1 : (size_t)(slash - path)) : NULL;
}

static void load_text(desexp_experiment *experiment, void *context) {
    const struct experiment_source *given = context;
    const char *text = given->bytes ? given->bytes : "";
    handles_load(experiment, text, strlen(text), "text", given->folder);
}

desexp_status desexp_load_text(desexp_experiment *experiment, const char *text,
                               const char *folder) {
    return handles_guard(experiment, load_text,
                         &(struct experiment_source){.bytes = text, .folder = folder});
}

static void load_file(desexp_experiment *experiment, void *context) {
    const char *path = *(const char **)context;
    struct arena *arena = &experiment->source_arena;
    unload(experiment);
    if (!path)
        failure_raise(&experiment->failure, STATUS_INPUT, "the path is NULL; name a file");
    struct contents contents = file_read(path, EXPERIMENT_MOST_BYTES, NULL, arena);
    experiment->source.file = arena_string(arena, file_display_name(path));
    experiment->source.folder = handles_folder_of(path, arena);
    experiment->source.length = contents.length;
    experiment->source.bytes = contents.bytes;
    prepare(experiment);
}

desexp_status desexp_load_file(desexp_experiment *experiment, const char *path) {
    return handles_guard(experiment, load_file, &path);
}
