/* The commands that describe a file without running anything. */
#include "api/report_page.h"
#include "api/validation.h"
#include "base/file.h"
#include "cli/commands.h"
#include "cli/messages.h"
#include "output/text/dot.h"
#include "json/json.h"

static void warn(void *log, const struct warnings *warnings, const char *scenario) {
    messages_warn(log, warnings, scenario);
}

void command_validate(struct invocation *invocation) {
    const struct experiment *experiment = invocation_load(invocation);
    struct warning_log log = {.arena = &invocation->arena};
    const char *description = validation_run(
        experiment, invocation->experiment->options.study.scenario, warn, &log, log.arena);
    messages_end_warnings(&log);
    output_file_write_whole(&invocation->output, description);
}

void command_graph(struct invocation *invocation) {
    const struct experiment *experiment = invocation_load(invocation);
    scenario_bind(experiment, 0, (struct scenario_options){0}, &invocation->arena);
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
