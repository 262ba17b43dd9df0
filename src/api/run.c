/* The public functions that run an experiment. */
#include <math.h>

#include "api/handles.h"

void desexp_on_progress(desexp_experiment *experiment, desexp_progress_function *function,
                        void *context) {
    if (!experiment)
        return;
    experiment->progress = function;
    experiment->progress_context = context;
}

void desexp_cancel(desexp_experiment *experiment) {
    if (experiment)
        atomic_store(&experiment->cancelled, true);
}

static void show_progress(void *context, const struct driver_progress *progress) {
    desexp_experiment *experiment = context;
    desexp_progress shown = {.fraction = progress->study.fraction,
                             .scenarios_done = progress->study.scenarios_done,
                             .scenario_count = progress->study.scenario_count,
                             .replications_done = progress->study.replications_done,
                             .events = progress->events,
                             .points = progress->study.points,
                             .best = progress->study.objective ? progress->study.best : NAN};
    if (experiment->progress(&shown, experiment->progress_context) != 0)
        desexp_cancel(experiment);
}

struct driver_options handles_driver_options(desexp_experiment *experiment) {
    struct driver_options options = experiment->options;
    options.show_progress = experiment->progress ? show_progress : NULL;
    options.context = experiment;
    return options;
}

static void drive(void *context) {
    desexp_experiment *experiment = context;
    struct desexp_result *result = experiment->prepared;
    struct driver_options options = handles_driver_options(experiment);
    driver_run(&result->run, result->experiment, &options, &result->arena);
}

static void raise_shortfall(const struct run *run, struct failure *failure) {
    if (run->was_cut_short)
        failure_raise(failure, STATUS_CANCELLED,
                      "the run was cancelled; the result holds the replications that finished");
    for (size_t i = 0; i < run->result->scenario_count; i++) {
        const struct scenario_result *scenario = &run->result->scenarios[i];
        if (scenario->status != STATUS_OK)
            failure_raise(failure, scenario->status, "%s", scenario->located_error);
    }
}

static void run(desexp_experiment *experiment, void *context) {
    desexp_result **handed_over = context;
    if (!handed_over)
        failure_raise(&experiment->failure, STATUS_INPUT,
                      "there is no place for the result; pass the address of a pointer");
    if (experiment->options.study.shard_count && !experiment->options.journal)
        failure_raise(&experiment->failure, STATUS_INPUT,
                      "--shard needs a journal, in which the shares are joined; add --journal DIR");
    handles_read(experiment);
    struct desexp_result *result = experiment->prepared;
    if (!failure_guard(&result->failure, drive, experiment)) {
        result->experiment = NULL; /* so that the next run starts from a fresh reading */
        failure_raise(&experiment->failure, result->failure.status, "%s", result->failure.message);
    }
    experiment->prepared = NULL;
    *handed_over = result;
    raise_shortfall(&result->run, &experiment->failure);
}

desexp_status desexp_run(desexp_experiment *experiment, desexp_result **result) {
    if (result)
        *result = NULL;
    desexp_status status = handles_guard(experiment, run, result);
    if (experiment)
        atomic_store(&experiment->cancelled, false);
    return status;
}
