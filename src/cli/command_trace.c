#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "api/option_values.h"
#include "base/wall_clock.h"
#include "cli/commands.h"
#include "cli/messages.h"
#include "cli/signals.h"
#include "output/text/trace.h"

#define LONGEST_NAP_SECONDS 0.1

/* Holds each event back until its moment on the wall clock, and stops after enough of them. */
struct pacer {
    struct tracer tracer;
    struct tracer *writer;
    struct invocation *invocation;
    uint64_t events_left;
    double pace; /* units of simulated time in a second; 0 for as fast as it goes */
    double started;
    bool shows_each_event;
    const struct scenario *scenario;
    uint64_t replication;
    struct run_limits limits;
    const struct record *record;
};

static void wait_until(double moment) {
    for (double left; !*signals_flag() && (left = moment - wall_clock_now()) > 0;)
        wall_clock_sleep(fmin(left, LONGEST_NAP_SECONDS));
}

static bool see(struct tracer *tracer, const struct snapshot *snapshot) {
    struct pacer *pacer = (struct pacer *)tracer;
    if (pacer->pace > 0)
        wait_until(pacer->started + snapshot->event.time / pacer->pace);
    if (*signals_flag())
        return false;
    pacer->writer->see(pacer->writer, snapshot);
    if (pacer->shows_each_event)
        output_file_flush(&pacer->invocation->output);
    return --pacer->events_left > 0;
}

static double read_pace(const char *text, struct failure *failure) {
    char *end = NULL;
    double pace = strtod(text, &end);
    if (*end || !(pace > 0) || isinf(pace))
        failure_raise(failure, STATUS_INPUT,
                      "--pace cannot be \"%s\"; give the units of simulated time to show in each "
                      "second, a number above 0",
                      text);
    return pace;
}

static size_t find_scenario(const struct experiment *experiment, const char *wanted,
                            struct arena *arena) {
    size_t count = scenario_count(experiment);
    const char **names = ARENA_NEW(arena, const char *, count);
    for (size_t i = 0; i < count; i++) {
        names[i] = scenario_name(experiment, i, arena);
        if (strcmp(names[i], wanted) == 0)
            return i;
    }
    if (text_is_digits(wanted))
        return option_values_count("scenario", wanted, 0, count - 1, arena);
    failure_raise(arena->failure, STATUS_INPUT, "there is no scenario \"%s\"; %s", wanted,
                  names_advice(arena, wanted, names, count));
}

/* Where the run chooses its own warm-up or length, only running it tells where the trace ends. */
static struct run_limits find_limits(struct invocation *invocation,
                                     const struct scenario *scenario) {
    if (scenario->plan.kind != RUN_AUTOMATIC && !scenario->plan.automatic_warmup)
        return (struct run_limits){.warmup = scenario->plan.warmup};
    invocation->experiment->options.study.only_scenario = scenario->index + 1;
    invocation->experiment->options.study.detail = DETAIL_SUMMARY;
    const struct result *result = invocation_run(invocation);
    if (invocation->result->run.was_cut_short)
        failure_raise(&invocation->failure, STATUS_CANCELLED, "interrupted");
    return result->scenarios[result->scenario_count > 1 ? scenario->index : 0].replay;
}

static void play(void *context) {
    struct pacer *pacer = context;
    struct replication_hooks hooks = {.cancelled = signals_flag(), .tracer = &pacer->tracer};
    struct replication *replication = replication_create(
        pacer->scenario, pacer->replication, &hooks, &pacer->invocation->replication_arena);
    pacer->started = wall_clock_now();
    pacer->record = replication_run(replication, pacer->limits);
    output_file_finish(&pacer->invocation->output);
}

void command_trace(struct invocation *invocation) {
    static const char *const formats[] = {[TRACE_TABLE] = "table", [TRACE_JSONL] = "jsonl"};
    const char *const *values = invocation->arguments.values;
    struct arena *arena = &invocation->arena;
    struct failure *failure = &invocation->failure;
    struct pacer pacer = {.tracer = {see}, .invocation = invocation, .events_left = UINT64_MAX};
    enum trace_format format = TRACE_TABLE;
    if (values[OPTION_FORMAT])
        format = option_values_choice("format", values[OPTION_FORMAT], formats, 2, arena);
    if (values[OPTION_EVENTS])
        pacer.events_left =
            option_values_count("events", values[OPTION_EVENTS], 1, UINT64_MAX, arena);
    if (values[OPTION_REPLICATION])
        pacer.replication =
            option_values_count("replication", values[OPTION_REPLICATION], 0, UINT64_MAX, arena);
    if (values[OPTION_PACE])
        pacer.pace = read_pace(values[OPTION_PACE], failure);
    pacer.shows_each_event = pacer.pace > 0 || (!invocation->output.path && isatty(STDOUT_FILENO));

    const struct experiment *experiment = invocation_load(invocation);
    size_t index =
        values[OPTION_SCENARIO] ? find_scenario(experiment, values[OPTION_SCENARIO], arena) : 0;
    pacer.scenario =
        invocation_bind(invocation, experiment, index,
                        (struct scenario_options){.event_routines = true, .traced = true});
    struct warning_log log = {.arena = arena};
    messages_warn(&log, &experiment->warnings, NULL);
    messages_warn(&log, &pacer.scenario->warnings, NULL);
    pacer.limits = find_limits(invocation, pacer.scenario);
    pacer.writer = trace_create(format, output_file_open(&invocation->output), arena);
    signals_defer(NULL);
    if (failure_guard(failure, play, &pacer)) {
        if (pacer.record->status != STATUS_OK)
            failure_raise(failure, pacer.record->status, "%s", record_message(pacer.record));
    } else if (failure->status == STATUS_CANCELLED) {
        output_file_finish(&invocation->output);
    } else if (!invocation->output.reader_left) { /* `desexp trace FILE | head` is no mistake */
        failure_pass_on(failure);
    }
}
