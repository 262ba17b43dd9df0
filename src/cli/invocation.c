#include "cli/invocation.h"

#include <string.h>
#include <unistd.h>

#include "cli/progress_bar.h"
#include "cli/signals.h"

void invocation_start(struct invocation *invocation) {
    invocation->arena.failure = &invocation->failure;
    invocation->scenario_arena.failure = &invocation->failure;
    invocation->replication_arena.failure = &invocation->failure;
}

void invocation_require(struct invocation *invocation, desexp_status status) {
    if (status != DESEXP_OK)
        failure_raise(&invocation->failure, (enum status)status, "%s",
                      desexp_message(invocation->experiment));
}

static void set_parameter(struct invocation *invocation, const char *setting) {
    const char *equals = strchr(setting, '=');
    if (!equals)
        failure_raise(&invocation->failure, STATUS_INPUT,
                      "--set cannot be \"%s\"; write NAME=VALUE, as in --set mu=1.2", setting);
    const char *name = arena_substring(&invocation->arena, setting, (size_t)(equals - setting));
    invocation_require(invocation, desexp_set_parameter(invocation->experiment, name, equals + 1));
}

void invocation_configure(struct invocation *invocation) {
    static const enum option passed_on[] = {OPTION_SEED,    OPTION_REPLICATIONS, OPTION_THREADS,
                                            OPTION_DETAIL,  OPTION_ENGINE,       OPTION_CHECK,
                                            OPTION_JOURNAL, OPTION_SHARD};
    const struct arguments *arguments = &invocation->arguments;
    desexp_experiment *experiment = invocation->experiment = desexp_experiment_create();
    for (size_t i = 0; i < COUNT_OF(passed_on); i++)
        invocation_require(invocation,
                           desexp_set_option(experiment, arguments_option_name(passed_on[i]),
                                             arguments->values[passed_on[i]]));
    for (size_t i = 0; i < arguments->settings.count; i++)
        set_parameter(invocation, arguments->settings.items[i]);
}

const struct experiment *invocation_load(struct invocation *invocation) {
    invocation_configure(invocation);
    invocation_require(invocation,
                       desexp_load_file(invocation->experiment, invocation->arguments.file));
    return invocation->experiment->prepared->experiment;
}

void invocation_plan_other_outputs(struct invocation *invocation) {
    const struct arguments *arguments = &invocation->arguments;
    const struct {
        enum option option;
        struct output_file *file;
    } outputs[] = {{OPTION_OUTPUT, &invocation->output},
                   {OPTION_CSV, &invocation->csv},
                   {OPTION_HTML, &invocation->html},
                   {OPTION_VISITS, &invocation->visits}};
    for (size_t i = 1; i < COUNT_OF(outputs); i++) {
        struct output_file *file = outputs[i].file;
        if (!arguments->values[outputs[i].option])
            continue;
        output_file_plan(file, arguments->values[outputs[i].option], &invocation->arena);
        output_file_keep_off(file, arguments->file, "the input");
        for (size_t j = 0; j < i; j++) {
            const struct output_file *other = outputs[j].file;
            output_file_keep_off(file, other->path, "another output");
            if (other->arena && !other->path && !file->path)
                failure_raise(&invocation->failure, STATUS_INPUT,
                              "two outputs would share standard output; give --%s or --%s a file",
                              arguments_option_name(outputs[i].option),
                              arguments_option_name(outputs[j].option));
        }
    }
}

bool invocation_is_watched(const struct invocation *invocation) {
    return !invocation->arguments.values[OPTION_QUIET] && isatty(STDERR_FILENO);
}

const struct result *invocation_run(struct invocation *invocation) {
    desexp_experiment *experiment = invocation->experiment;
    struct recruiter *recruiter = invocation->recruiter;
    if (recruiter)
        invocation_require(invocation, handles_guard(experiment, recruiter->recruit, recruiter));
    struct progress_bar bar = progress_bar_start();
    desexp_on_progress(experiment, invocation_is_watched(invocation) ? progress_bar_show : NULL,
                       &bar);
    signals_defer(&experiment->cancelled);
    desexp_status status = desexp_run(experiment, &invocation->result);
    signals_defer(NULL);
    desexp_on_progress(experiment, NULL, NULL);
    progress_bar_clear(&bar);
    if (!invocation->result)
        invocation_require(invocation, status);
    return invocation->result->run.result;
}

const struct scenario *invocation_bind(struct invocation *invocation,
                                       const struct experiment *experiment, size_t index,
                                       struct scenario_options options) {
    options.event_routines |= invocation->experiment->options.study.scenario.event_routines;
    arena_reset(&invocation->scenario_arena);
    return scenario_bind(experiment, index, options, &invocation->scenario_arena);
}

void invocation_release(struct invocation *invocation) {
    output_file_abandon(&invocation->output);
    output_file_abandon(&invocation->csv);
    output_file_abandon(&invocation->html);
    output_file_abandon(&invocation->visits);
    desexp_result_free(invocation->result);
    desexp_experiment_free(invocation->experiment);
    arena_free(&invocation->replication_arena);
    arena_free(&invocation->scenario_arena);
    arena_free(&invocation->arena);
}
