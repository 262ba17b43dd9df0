/* The commands that describe a file without running anything. */
#include "api/report_page.h"
#include "base/file.h"
#include "cli/commands.h"
#include "cli/messages.h"
#include "output/text/dot.h"
#include "output/text/validate.h"
#include "json/json.h"

struct inspection {
    struct invocation *invocation;
    const struct experiment *experiment;
    size_t index;
    const char *description;
};

static void inspect_scenarios(void *context) {
    struct inspection *inspection = context;
    const struct experiment *experiment = inspection->experiment;
    struct arena *arena = &inspection->invocation->arena;
    struct warning_log log = {.arena = arena};
    size_t count = scenario_count(experiment);
    messages_warn(&log, &experiment->warnings, NULL);
    for (; inspection->index < count; inspection->index++) {
        const struct scenario *scenario = invocation_bind(
            inspection->invocation, experiment, inspection->index, (struct scenario_options){0});
        if (!inspection->description)
            inspection->description = validate_text(experiment, scenario, arena);
        messages_warn(&log, &scenario->warnings, count > 1 ? scenario->name : NULL);
    }
    messages_end_warnings(&log);
}

void command_validate(struct invocation *invocation) {
    struct failure *failure = &invocation->failure;
    struct inspection inspection = {invocation, invocation_load(invocation), 0, NULL};
    if (failure_guard(failure, inspect_scenarios, &inspection))
        output_file_write_whole(&invocation->output, inspection.description);
    else if (failure->status == STATUS_INPUT && scenario_count(inspection.experiment) > 1)
        failure_raise(failure, STATUS_INPUT, "scenario %s: %s",
                      scenario_name(inspection.experiment, inspection.index, &invocation->arena),
                      failure->message);
    else
        failure_pass_on(failure);
}

void command_graph(struct invocation *invocation) {
    const struct experiment *experiment = invocation_load(invocation);
    invocation_bind(invocation, experiment, 0, (struct scenario_options){0});
    struct text graph = {.arena = &invocation->arena};
    dot_write(&graph, experiment->model, experiment->name);
    output_file_write_whole(&invocation->output, text_string(&graph));
}

void command_report(struct invocation *invocation) {
    const char *path = invocation->arguments.file;
    struct contents contents = file_read(path, JSON_MOST_BYTES, NULL, &invocation->arena);
    struct report_source source = {.bytes = contents.bytes,
                                   .length = contents.length,
                                   .name = file_display_name(path),
                                   .folder = handles_folder_of(path, &invocation->arena)};
    const struct report_subject *subject = report_page_read(&source, &invocation->arena);
    if (subject->runnable)
        invocation_keep_off_data(invocation, subject->runnable);
    report_write(subject, output_file_open(&invocation->output), &invocation->arena);
    output_file_finish(&invocation->output);
}
