#include "experiment/execution/worker.h"

void worker_open(struct worker *worker, const struct worker_settings *settings,
                 struct paused_replications *paused) {
    *worker = (struct worker){
        .settings = settings,
        .paused = paused,
        .hooks = {.cancelled = settings->cancelled, .events = settings->events},
        .arena = {.failure = &worker->failure},
        .scenario_arena = {.failure = &worker->failure},
        .replication_arena = {.failure = &worker->failure},
        .cursor = {.journal = settings->journal, .arena = &worker->arena},
        .records = {.arena = &worker->arena},
    };
}

void worker_close(struct worker *worker) {
    if (worker->cursor.journal)
        journal_leave(&worker->cursor);
    paused_replications_discard(worker->ongoing);
    arena_free(&worker->replication_arena);
    arena_free(&worker->scenario_arena);
    arena_free(&worker->arena);
}

static const struct scenario *bound_scenario(struct worker *worker) {
    if (!worker->scenario || worker->scenario->index != worker->task->scenario) {
        worker->scenario = NULL;
        arena_reset(&worker->scenario_arena);
        worker->scenario = task_bind(worker->task, worker->settings->experiment,
                                     worker->settings->options, &worker->scenario_arena);
    }
    return worker->scenario;
}

static const struct record *run_afresh(struct worker *worker, uint64_t index) {
    const struct scenario *scenario = bound_scenario(worker);
    arena_reset(&worker->replication_arena);
    struct replication *replication =
        replication_create(scenario, index, &worker->hooks, &worker->replication_arena);
    return replication_run(replication, worker->task->limits);
}

struct extension {
    const struct worker *worker;
    const struct record *record;
};

static void extend(void *context) {
    struct extension *extension = context;
    const struct worker *worker = extension->worker;
    struct open_replication *ongoing = worker->ongoing;
    if (!ongoing->replication) {
        const struct scenario *scenario = task_bind(worker->task, worker->settings->experiment,
                                                    worker->settings->options, &ongoing->arena);
        ongoing->hooks = worker->hooks;
        ongoing->replication =
            replication_create(scenario, ongoing->index, &ongoing->hooks, &ongoing->arena);
    }
    extension->record = replication_run(ongoing->replication, worker->task->limits);
    ongoing->end_time = extension->record->end_time;
}

static const struct record *run_open_ended(struct worker *worker, uint64_t index) {
    const struct task *task = worker->task;
    worker->ongoing = paused_replications_take(worker->paused, task->scenario, index, task->limits,
                                               &worker->failure);
    struct failure *failure = &worker->ongoing->failure;
    struct extension extension = {.worker = worker};
    if (!failure_guard(failure, extend, &extension))
        failure_raise(&worker->failure, failure->status, "%s", failure->message);
    return extension.record;
}

static const struct record *compute(struct worker *worker, uint64_t index) {
    bool open_ended = worker->task->limits.end != END_FIXED;
    return open_ended ? run_open_ended(worker, index) : run_afresh(worker, index);
}

/* The first release could count more who gave up in a batch than arrived in it. */
static bool has_share_above_one(struct worker *worker, const struct record *record) {
    const struct model *model = bound_scenario(worker)->model;
    if (record->total_count < model->metric_count)
        return false;
    arena_reset(&worker->replication_arena);
    const struct totals *batches = record_batches(record, &worker->replication_arena);
    for (size_t m = 0; m < model->metric_count; m++)
        for (size_t b = 0; model->metrics[m].kind == METRIC_SHARE && b < record->batch_count; b++)
            if (batches[b].ratios[m].sum > batches[b].ratios[m].weight)
                return true;
    return false;
}

static const struct record *recall_or_compute(struct worker *worker, uint64_t index) {
    struct digest key =
        journal_key(bound_scenario(worker)->fingerprint, worker->task->limits, index);
    const struct record *record = journal_find(&worker->cursor, key);
    if (record && has_share_above_one(worker, record)) {
        worker->cursor.reused--;
        digest_add_string(&key, "corrected");
        record = journal_find(&worker->cursor, key);
    }
    if (record && record->index == index)
        return record;
    record = compute(worker, index);
    /* A failure's message names its scenario, which the key leaves out. */
    if (record->status == STATUS_OK)
        journal_add(&worker->cursor, key, record);
    return record;
}

/* False if the replication failed. */
static bool add_record(struct worker *worker, uint64_t index) {
    const struct record *record =
        worker->cursor.journal ? recall_or_compute(worker, index) : compute(worker, index);
    bool succeeded = record->status == STATUS_OK;
    text_add_bytes(&worker->records, (const char *)record, record->size);
    if (worker->ongoing && succeeded && worker->task->may_extend)
        paused_replications_put(worker->paused, worker->ongoing);
    else
        paused_replications_discard(worker->ongoing);
    worker->ongoing = NULL;
    return succeeded;
}

static void run_task(void *context) {
    struct worker *worker = context;
    const struct task *task = worker->task;
    for (uint64_t i = 0; i < task->count && !atomic_load(worker->settings->cancelled); i++)
        if (!add_record(worker, task->first + i))
            break;
}

static void flush_journal(void *context) {
    struct worker *worker = context;
    journal_flush(&worker->cursor);
}

bool worker_run(struct worker *worker, const struct task *task) {
    worker->task = task;
    worker->records.length = 0;
    if (!failure_guard(&worker->failure, run_task, worker) &&
        worker->failure.status != STATUS_CANCELLED)
        return false;
    return !worker->cursor.journal || failure_guard(&worker->failure, flush_journal, worker);
}
