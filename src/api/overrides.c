/* The public functions that override parameters and set options. */
#include <string.h>

#include "api/handles.h"
#include "api/option_values.h"
#include "base/file.h"

enum {
    MOST_SHARDS = 1000000
};

struct pair {
    const char *name, *value;
};

static void set_parameter(desexp_experiment *experiment, void *context) {
    const struct pair *pair = context;
    if (!pair->name || !*pair->name || strchr(pair->name, '='))
        failure_raise(&experiment->failure, STATUS_INPUT,
                      "an override lacks a parameter's name; write it as in --set mu=1.2");
    handles_forget_reading(experiment);
    size_t length = strlen(pair->name);
    size_t kept = 0;
    for (size_t i = 0; i < experiment->settings.count; i++) {
        const char *setting = experiment->settings.items[i];
        if (strncmp(setting, pair->name, length) != 0 || setting[length] != '=')
            experiment->settings.items[kept++] = setting;
    }
    experiment->settings.count = kept;
    if (pair->value) {
        const char *setting = text_format(&experiment->arena, "%s=%s", pair->name, pair->value);
        *ARRAY_PUSH(&experiment->arena, &experiment->settings) = setting;
    }
}

desexp_status desexp_set_parameter(desexp_experiment *experiment, const char *name,
                                   const char *value) {
    return handles_guard(experiment, set_parameter, &(struct pair){name, value});
}

static void set_data(desexp_experiment *experiment, void *context) {
    struct given_file file = *(struct given_file *)context;
    struct arena *arena = &experiment->arena;
    if (!file.name || !*file.name)
        failure_raise(arena->failure, STATUS_INPUT, "a table lacks a name; give that of its file");
    handles_forget_reading(experiment);
    file.name = arena_string(arena, file.name);
    if (file.contents.bytes)
        file.contents.bytes = arena_substring(arena, file.contents.bytes, file.contents.length);
    file.next = experiment->source.given_files;
    experiment->source.given_files = arena_copy(arena, &file, 1, sizeof file);
}

desexp_status desexp_set_data(desexp_experiment *experiment, const char *name, const char *bytes,
                              size_t length) {
    return handles_guard(experiment, set_data, &(struct given_file){name, {(char *)bytes, length}});
}

/* Each setter is given a copy that it may keep, or NULL for the default. */

static void set_seed(desexp_experiment *experiment, const char *value) {
    handles_forget_reading(experiment);
    experiment->source.seed = value;
}

static void set_replications(desexp_experiment *experiment, const char *value) {
    handles_forget_reading(experiment);
    experiment->source.replications = value;
}

static void set_threads(desexp_experiment *experiment, const char *value) {
    experiment->options.threads =
        value ? option_values_count("threads", value, 1, MOST_THREADS, &experiment->arena) : 0;
}

static void set_detail(desexp_experiment *experiment, const char *value) {
    static const char *const details[] = {[DETAIL_SUMMARY] = "summary",
                                          [DETAIL_REPLICATIONS] = "replications",
                                          [DETAIL_BATCHES] = "batches"};
    experiment->options.study.detail = (enum detail)option_values_choice(
        "detail", value ? value : "batches", details, COUNT_OF(details), &experiment->arena);
}

static void set_engine(desexp_experiment *experiment, const char *value) {
    static const char *const engines[] = {"auto", "events"};
    experiment->options.study.scenario.event_routines =
        value && option_values_choice("engine", value, engines, 2, &experiment->arena) == 1;
}

static void set_check(desexp_experiment *experiment, const char *value) {
    static const char *const truths[] = {"false", "true"};
    experiment->options.study.check =
        value && option_values_choice("check", value, truths, 2, &experiment->arena) == 1;
}

static void set_journal(desexp_experiment *experiment, const char *value) {
    if (value && !*value)
        failure_raise(&experiment->failure, STATUS_INPUT, "--journal is empty; name a folder");
    experiment->options.journal = value;
}

static void set_shard(desexp_experiment *experiment, const char *value) {
    struct arena *arena = &experiment->arena;
    uint64_t count = 0;
    uint64_t number = 1;
    if (value) {
        const char *slash = strchr(value, '/');
        if (!slash)
            failure_raise(arena->failure, STATUS_INPUT,
                          "--shard cannot be \"%s\"; write I/N, as in 2/8 for the second of eight",
                          value);
        count = option_values_count("shard I/N: N", slash + 1, 1, MOST_SHARDS, arena);
        const char *before = arena_substring(arena, value, (size_t)(slash - value));
        number = option_values_count("shard I/N: I", before, 1, count, arena);
    }
    experiment->options.study.shard_index = number - 1;
    experiment->options.study.shard_count = count;
}

static void set_option(desexp_experiment *experiment, void *context) {
    static const struct {
        const char *name;
        void (*set)(desexp_experiment *, const char *);
    } options[] = {{"seed", set_seed},       {"replications", set_replications},
                   {"threads", set_threads}, {"detail", set_detail},
                   {"engine", set_engine},   {"check", set_check},
                   {"journal", set_journal}, {"shard", set_shard}};
    const struct pair *pair = context;
    const char *name = pair->name ? pair->name : "";
    const char *known[COUNT_OF(options)];
    for (size_t i = 0; i < COUNT_OF(options); i++) {
        known[i] = options[i].name;
        if (strcmp(name, known[i]) == 0) {
            options[i].set(experiment,
                           pair->value ? arena_string(&experiment->arena, pair->value) : NULL);
            return;
        }
    }
    failure_raise(&experiment->failure, STATUS_INPUT, "there is no option \"%s\"; %s", name,
                  names_advice(&experiment->arena, name, known, COUNT_OF(known)));
}

desexp_status desexp_set_option(desexp_experiment *experiment, const char *name,
                                const char *value) {
    return handles_guard(experiment, set_option, &(struct pair){name, value});
}
