#include "experiment/worker.h"

void worker_open(struct worker *worker, const struct workshop *workshop, struct shelf *shelf) {
    *worker = (struct worker){
        .workshop = workshop,
        .shelf = shelf,
        .hooks = {.cancelled = workshop->cancelled, .events = workshop->events},
        .arena = {.failure = &worker->failure},
        .scenario_arena = {.failure = &worker->failure},
        .replication_arena = {.failure = &worker->failure},
        .cursor = {.journal = workshop->journal, .arena = &worker->arena},
        .records = {.arena = &worker->arena},
    };
}

void worker_close(struct worker *worker) {
    if (worker->cursor.journal)
        journal_leave(&worker->cursor);
    shelf_discard(worker->live);
    arena_free(&worker->replication_arena);
    arena_free(&worker->scenario_arena);
    arena_free(&worker->arena);
}

static const struct scenario *bound_scenario(struct worker *worker) {
    if (!worker->scenario || worker->scenario->index != worker->task->scenario) {
        worker->scenario = NULL;
        arena_reset(&worker->scenario_arena);
        worker->scenario = scenario_bind(worker->workshop->experiment, worker->task->scenario,
                                         worker->workshop->options, &worker->scenario_arena);
    }
    return worker->scenario;
}

static const struct record *run_afresh(struct worker *worker, uint64_t index) {
    const struct scenario *scenario = bound_scenario(worker);
    arena_reset(&worker->replication_arena);
    struct replication *replication =
        replication_create(scenario, index, &worker->hooks, &worker->replication_arena);
    return replication_run(replication, worker->task->extent);
}

struct extension {
    const struct worker *worker;
    const struct record *record;
};

static void extend(void *context) {
    struct extension *extension = context;
    const struct worker *worker = extension->worker;
    struct live_replication *live = worker->live;
    if (!live->replication) {
        const struct scenario *scenario = scenario_bind(
            worker->workshop->experiment, live->scenario, worker->workshop->options, &live->arena);
        live->hooks = worker->hooks;
        live->replication = replication_create(scenario, live->index, &live->hooks, &live->arena);
    }
    extension->record = replication_run(live->replication, worker->task->extent);
    live->end_time = extension->record->end_time;
}

static const struct record *run_open_ended(struct worker *worker, uint64_t index) {
    const struct task *task = worker->task;
    worker->live = shelf_take(worker->shelf, task->scenario, index, task->extent, &worker->failure);
    struct failure *failure = &worker->live->failure;
    struct extension extension = {.worker = worker};
    if (!failure_guard(failure, extend, &extension))
        failure_raise(&worker->failure, failure->status, "%s", failure->message);
    return extension.record;
}

static const struct record *compute(struct worker *worker, uint64_t index) {
    bool open_ended = worker->task->extent.reach != 0;
    return open_ended ? run_open_ended(worker, index) : run_afresh(worker, index);
}

static const struct record *recall_or_compute(struct worker *worker, uint64_t index) {
    struct digest key =
        journal_key(bound_scenario(worker)->fingerprint, worker->task->extent, index);
    const struct record *record = journal_find(&worker->cursor, key);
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
    if (worker->live && succeeded && worker->task->may_extend)
        shelf_put(worker->shelf, worker->live);
    else
        shelf_discard(worker->live);
    worker->live = NULL;
    return succeeded;
}

static void run_task(void *context) {
    struct worker *worker = context;
    const struct task *task = worker->task;
    for (uint64_t i = 0; i < task->count && !atomic_load(worker->workshop->cancelled); i++)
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
