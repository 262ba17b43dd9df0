#include "experiment/execution/driver.h"

#include <string.h>

#include "experiment/execution/processors.h"

struct study_supply {
    struct supply supply;
    struct run *run;
    size_t outstanding;
    bool has_run_dry;
};

static bool next_task(struct supply *supply, struct task *task) {
    struct study_supply *own = (struct study_supply *)supply;
    if (!study_next_task(own->run->study, task)) {
        own->has_run_dry = own->outstanding == 0;
        return false;
    }
    own->outstanding++;
    return true;
}

static void deliver(struct supply *supply, const struct task *task, const void *records,
                    size_t size) {
    struct study_supply *own = (struct study_supply *)supply;
    own->outstanding--;
    study_deliver(own->run->study, task, records, size);
}

static bool is_finished(struct supply *supply) {
    const struct study_supply *own = (struct study_supply *)supply;
    return own->has_run_dry || study_is_finished(own->run->study);
}

struct progress_watcher {
    struct watcher watcher;
    const struct study *study;
    const struct driver_options *options;
    atomic_uint_fast64_t events;
    struct driver_progress progress;
};

static void look(struct watcher *watcher) {
    struct progress_watcher *own = (struct progress_watcher *)watcher;
    own->progress.study = study_progress(own->study);
    own->progress.events = own->events;
}

static void tell(struct watcher *watcher) {
    const struct progress_watcher *own = (struct progress_watcher *)watcher;
    own->options->show_progress(own->options->context, &own->progress);
}

/* One stretch of work by this process's threads. */
struct shift {
    const struct driver_options *options;
    struct supply *supply;
    struct watcher *watcher;
    struct worker_settings settings;
    struct arena journal_arena;
};

static size_t thread_count(const struct driver_options *options) {
    return options->threads ? options->threads : processors_available();
}

static void open_journal_and_work(void *context) {
    struct shift *shift = context;
    if (shift->options->journal)
        shift->settings.journal =
            journal_open(shift->options->journal, shift->options->cancelled, &shift->journal_arena);
    thread_pool_run(&shift->settings, thread_count(shift->options), shift->supply, shift->watcher);
}

static struct journal_counts work(struct supply *supply, const struct experiment *experiment,
                                  const struct driver_options *options,
                                  struct progress_watcher *watcher) {
    struct failure *failure = supply->failure;
    struct shift shift = {.options = options,
                          .supply = supply,
                          .watcher = watcher ? &watcher->watcher : NULL,
                          .settings = {.experiment = experiment,
                                       .options = options->study.scenario,
                                       .cancelled = options->cancelled,
                                       .events = watcher ? &watcher->events : NULL},
                          .journal_arena = {.failure = failure}};
    bool succeeded = failure_guard(failure, open_journal_and_work, &shift);
    struct journal *journal = shift.settings.journal;
    struct journal_counts counts = journal ? journal_counts(journal) : (struct journal_counts){0};
    int error = journal_close(journal);
    arena_free(&shift.journal_arena);
    if (!succeeded)
        failure_pass_on(failure);
    if (error)
        failure_raise(failure, STATUS_SYSTEM,
                      "cannot write the journal %s: %s; mend that and run again", options->journal,
                      text_error(error));
    return counts;
}

struct journal_counts driver_work(struct supply *supply, const struct experiment *experiment,
                                  const struct driver_options *options) {
    return work(supply, experiment, options, NULL);
}

void driver_run(struct run *run, const struct experiment *experiment,
                const struct driver_options *options, struct arena *arena) {
    struct driver_options settled = *options;
    settled.threads = thread_count(options); /* asking the system takes as long as a small run */
    options = &settled;
    struct cluster *cluster = options->cluster;
    struct study_options study_options = options->study;
    study_options.workers = options->threads + (cluster ? cluster->workers : 0);
    run->study = study_create(experiment, &study_options, arena->failure);

    struct study_supply own = {.supply = {.failure = arena->failure,
                                          .next = next_task,
                                          .deliver = deliver,
                                          .is_finished = is_finished},
                               .run = run};
    struct progress_watcher watcher = {
        .watcher = {.look = look, .tell = tell}, .study = run->study, .options = options};
    struct supply *supply =
        cluster ? cluster->join(cluster, &own.supply, options->cancelled) : &own.supply;
    run->journal = work(supply, experiment, options, options->show_progress ? &watcher : NULL);
    if (cluster)
        cluster->finish(cluster, &run->journal);
    run->was_cut_short = !study_is_finished(run->study);
    run->result = study_result(run->study);
}

void driver_free_run(struct run *run) {
    if (run->study)
        study_free(run->study);
    *run = (struct run){0};
}
