/* Which scenario is which. Named scenarios change slowest, and the sweep's last key fastest. */
#include "experiment/plan/parameters.h"

#include <math.h>

#include "experiment/plan/scenario.h"

enum {
    DEEPEST_CHAIN = 200
};

size_t scenario_grid_size(const struct experiment *experiment) {
    size_t size = 1;
    for (size_t i = 0; i < experiment->sweep.count; i++)
        size *= experiment->sweep.items[i].count;
    return size;
}

size_t scenario_count(const struct experiment *experiment) {
    return scenario_grid_size(experiment) *
           (experiment->scenarios.count ? experiment->scenarios.count : 1);
}

const char *scenario_name(const struct experiment *experiment, size_t index, struct arena *arena) {
    size_t stride = scenario_grid_size(experiment);
    if (!experiment->sweep.count)
        return experiment->scenarios.count ? experiment->scenarios.items[index].name : "base";
    struct text name = {.arena = arena};
    if (experiment->scenarios.count)
        text_add(&name, experiment->scenarios.items[index / stride].name);
    for (const struct sweep_axis *axis = experiment->sweep.items;
         axis < experiment->sweep.items + experiment->sweep.count; axis++) {
        stride /= axis->count;
        text_add(&name, name.length ? ", " : "");
        text_add(&name, experiment->parameter_names.items[axis->parameter]);
        text_add(&name, "=");
        text_add_number(&name, axis->values[index / stride % axis->count]);
    }
    return name.bytes;
}

struct resolution {
    const struct experiment *experiment;
    struct arena *arena;
    double *values;
    const struct formula **assigned;
    bool *is_open;
};

static void resolve(const struct resolution *resolution, size_t index, int depth);

/* In a scenario's "mu": "1.2 * mu", the name stands for its value outside the scenario. */
static void evaluate(const struct resolution *resolution, size_t index,
                     const struct formula *formula, int depth) {
    const struct names *known = &resolution->experiment->parameter_names;
    const struct formula *base = resolution->experiment->parameter_values[index];
    if (formula_is_number(formula, &resolution->values[index]))
        return;
    struct names read = {0};
    formula_names(formula, &read, resolution->arena);
    for (size_t i = 0; i < read.count; i++) {
        size_t other = names_find(known, read.items[i]);
        if (other == index && base && formula != base)
            evaluate(resolution, index, base, depth + 1);
        else if (other != NAME_ABSENT && (resolution->is_open[other] || depth > DEEPEST_CHAIN))
            place_refuse(resolution->arena, &formula->place,
                         "\"%s\" is defined in a circle through \"%s\", or by a chain of over %d "
                         "others; give one of them a number",
                         known->items[index], read.items[i], DEEPEST_CHAIN);
        else if (other != NAME_ABSENT)
            resolve(resolution, other, depth + 1);
    }
    struct parameters so_far = {.names = known, .values = resolution->values};
    resolution->values[index] = formula_constant(formula, &so_far, resolution->arena);
}

static void resolve(const struct resolution *resolution, size_t index, int depth) {
    const struct formula *formula = resolution->assigned[index]
                                        ? resolution->assigned[index]
                                        : resolution->experiment->parameter_values[index];
    if (!formula || !isnan(resolution->values[index]))
        return;
    resolution->is_open[index] = true;
    evaluate(resolution, index, formula, depth);
    resolution->is_open[index] = false;
}

static struct resolution open_resolution(const struct experiment *experiment, struct arena *arena) {
    size_t count = experiment->parameter_names.count;
    struct resolution resolution = {experiment, arena, ARENA_NEW(arena, double, count),
                                    ARENA_NEW(arena, const struct formula *, count),
                                    ARENA_NEW(arena, bool, count)};
    for (size_t i = 0; i < count; i++)
        resolution.values[i] = NAN;
    return resolution;
}

static double *resolve_all(const struct resolution *resolution) {
    for (size_t i = 0; i < resolution->experiment->parameter_names.count; i++)
        resolve(resolution, i, 0);
    return resolution->values;
}

double *parameters_base(const struct experiment *experiment, struct arena *arena) {
    struct resolution resolution = open_resolution(experiment, arena);
    return resolve_all(&resolution);
}

double *scenario_parameters(const struct experiment *experiment, size_t index,
                            struct arena *arena) {
    struct resolution resolution = open_resolution(experiment, arena);
    for (size_t i = experiment->sweep.count; i-- > 0;) {
        const struct sweep_axis *axis = &experiment->sweep.items[i];
        resolution.values[axis->parameter] = axis->values[index % axis->count];
        index /= axis->count;
    }
    const struct named_scenario *named =
        experiment->scenarios.count ? &experiment->scenarios.items[index] : NULL;
    for (size_t i = 0; named && i < named->assignments.count; i++)
        resolution.assigned[named->assignments.items[i].parameter] =
            named->assignments.items[i].value;
    return resolve_all(&resolution);
}
