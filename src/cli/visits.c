#include "cli/visits.h"

#include <string.h>

#include "cli/signals.h"

static const struct scenario_options LOGGED = {.event_routines = true, .logs_visits = true};

void visits_check(struct invocation *invocation, const struct experiment *experiment) {
    if (invocation->arguments.values[OPTION_SHARD])
        failure_raise(&invocation->failure, STATUS_INPUT,
                      "--visits needs the whole study; give it to the run that joins the shards");
    if (!experiment->model->has_visits)
        failure_raise(
            &invocation->failure, STATUS_INPUT,
            "--visits needs a queue, a network or processes, and this model's type is %s; "
            "`desexp trace --format jsonl` lists its events",
            experiment->model->type);
}

static void replay(struct invocation *invocation, const struct scenario *scenario,
                   const struct scenario_result *found) {
    struct replication_hooks hooks = {.cancelled = signals_flag(),
                                      .visits = &invocation->visits.sink};
    for (uint64_t index = 0; index < found->replication_count; index++) {
        if (*signals_flag())
            failure_raise(&invocation->failure, STATUS_CANCELLED, "interrupted");
        arena_reset(&invocation->replication_arena);
        const struct record *record = replication_run(
            replication_create(scenario, index, &hooks, &invocation->replication_arena),
            found->replay);
        if (record->status != STATUS_OK)
            failure_raise(&invocation->failure, record->status, "%s", record_message(record));
    }
}

void visits_write(struct invocation *invocation, const struct result *result) {
    struct sink *sink = output_file_open(&invocation->visits);
    const char *header = NULL;
    for (size_t i = 0; i < result->scenario_count; i++) {
        if (result->scenarios[i].status != STATUS_OK)
            continue;
        const struct scenario *scenario =
            invocation_bind(invocation, result->experiment, i, LOGGED);
        if (!header) {
            header = text_format(&invocation->arena, VISIT_PREFIX_COLUMNS "%s\n",
                                 scenario->model->visit_columns);
            sink->write(sink, header, strlen(header), &invocation->failure);
        }
        replay(invocation, scenario, &result->scenarios[i]);
    }
    output_file_finish(&invocation->visits);
}
