#include "api/validation.h"

#include "experiment/plan/parameters.h"
#include "output/text/validate.h"

struct validation {
    const struct experiment *experiment;
    struct scenario_options options;
    validation_listener *listener;
    void *context;
    struct arena *arena;
    size_t index;
    const char *description;
};

static void inspect_scenarios(void *context) {
    struct validation *own = context;
    struct arena *scratch = arena_within(own->arena);
    for (size_t count = scenario_count(own->experiment); own->index < count; own->index++) {
        arena_reset(scratch);
        const struct scenario *scenario =
            scenario_bind(own->experiment, own->index, own->options, scratch);
        if (!own->description)
            own->description = validate_text(own->experiment, scenario, own->arena);
        own->listener(own->context, &scenario->warnings, count > 1 ? scenario->name : NULL);
    }
}

const char *validation_run(const struct experiment *experiment, struct scenario_options options,
                           validation_listener *listener, void *context, struct arena *arena) {
    struct validation own = {experiment, options, listener, context, arena};
    struct failure *failure = arena->failure;
    listener(context, &experiment->warnings, NULL);
    if (failure_guard(failure, inspect_scenarios, &own))
        return own.description;
    if (failure->status == STATUS_INPUT && scenario_count(experiment) > 1)
        failure_raise(failure, STATUS_INPUT, "scenario %s: %s",
                      scenario_name(experiment, own.index, arena), failure->message);
    failure_pass_on(failure);
}
