#include "api/animation.h"
#include "api/option_values.h"
#include "cli/commands.h"
#include "cli/signals.h"

void command_animate(struct invocation *invocation) {
    const char *const *values = invocation->arguments.values;
    struct arena *arena = &invocation->arena;
    uint64_t events = 0, replication = 0;
    double from = 0;
    if (values[OPTION_EVENTS])
        events = option_values_count("events", values[OPTION_EVENTS], 1, UINT64_MAX, arena);
    if (values[OPTION_REPLICATION])
        replication =
            option_values_count("replication", values[OPTION_REPLICATION], 0, UINT64_MAX, arena);
    if (values[OPTION_FROM])
        from = animation_read_start(values[OPTION_FROM], &invocation->failure);

    struct replay replay = invocation_replay(invocation);
    const char *mistake =
        animation_write(&replay, replication, events, from, output_file_open(&invocation->output),
                        signals_flag(), arena);
    output_file_finish(&invocation->output);
    if (mistake)
        failure_raise(&invocation->failure, STATUS_MODEL, "%s", mistake);
}
