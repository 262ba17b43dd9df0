#include "api/fit_request.h"
#include "base/text_sink.h"
#include "cli/commands.h"
#include "cli/messages.h"

void command_fit(struct invocation *invocation) {
    const char *const *values = invocation->arguments.values;
    struct arena *arena = &invocation->arena;
    struct fit_request request = {.path = invocation->arguments.file};
    for (enum option option = 0; option < OPTION_COUNT; option++)
        if (values[option])
            fit_request_set(&request, arguments_option_name(option), values[option], arena);
    struct text_sink json = text_sink_in(arena), html = text_sink_in(arena);
    struct fit_answer answer =
        fit_request_run(&request, &json.sink, values[OPTION_HTML] ? &html.sink : NULL, arena);
    output_file_write_whole(&invocation->output, text_string(&json.text));
    if (values[OPTION_HTML])
        output_file_write_whole(&invocation->html, text_string(&html.text));
    if (invocation_is_watched(invocation))
        fputs(answer.summary, stderr);
    messages_warn(&(struct warning_log){.arena = arena}, &answer.warnings, NULL);
}
