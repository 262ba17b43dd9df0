#include "input/result/result_file.h"

#include <math.h>
#include <string.h>

#include "input/result/result_thinning.h"
#include "json/json.h"

enum {
    MOST_VALUES = 30000000
};

struct result_reading {
    struct arena *arena;
    const char *file;
};

_Noreturn static void refuse(const struct result_reading *reading, const struct json *value,
                             const char *problem) {
    struct place place = {reading->file, value->line,
                          value->parent ? json_path(value, reading->arena) : NULL};
    place_refuse(reading->arena, &place,
                 "%s; give a result as `desexp EXPERIMENT.json -o RESULT.json` writes it", problem);
}

static struct json *of_kind(const struct result_reading *reading, struct json *value,
                            enum json_kind kind) {
    static const char *const KINDS[] = {"null", "true or false", "a number",
                                        "text", "a list",        "an object"};
    if (value->kind != kind)
        refuse(reading, value,
               text_format(reading->arena, "expected %s, but found %s", KINDS[kind],
                           json_describe(value, reading->arena)));
    return value;
}

/* NULL where the member is absent or null. */
static struct json *optional(const struct result_reading *reading, struct json *object,
                             const char *key, enum json_kind kind) {
    struct json *value = json_member(of_kind(reading, object, JSON_OBJECT), key);
    return value && value->kind != JSON_NULL ? of_kind(reading, value, kind) : NULL;
}

static struct json *required(const struct result_reading *reading, struct json *object,
                             const char *key, enum json_kind kind) {
    struct json *value = optional(reading, object, key, kind);
    if (!value)
        refuse(reading, object, text_format(reading->arena, "\"%s\" is missing", key));
    return value;
}

static double number(const struct result_reading *reading, struct json *object, const char *key) {
    return json_number(optional(reading, object, key, JSON_NUMBER));
}

static uint64_t count(const struct result_reading *reading, struct json *object, const char *key) {
    double value = number(reading, object, key);
    if (value < 0 || value >= 0x1p64)
        refuse(reading, json_member(object, key), "this is not a count");
    return isnan(value) ? 0 : (uint64_t)value;
}

static const char *text_if_any(const struct result_reading *reading, struct json *object,
                               const char *key) {
    return json_string(optional(reading, object, key, JSON_STRING));
}

static const char *text(const struct result_reading *reading, struct json *object,
                        const char *key) {
    return required(reading, object, key, JSON_STRING)->string;
}

static bool flag(const struct result_reading *reading, struct json *object, const char *key) {
    const struct json *value = optional(reading, object, key, JSON_BOOLEAN);
    return value && value->truth;
}

static struct interval read_interval(const struct result_reading *reading, struct json *object) {
    return (struct interval){.mean = number(reading, object, "mean"),
                             .lower = number(reading, object, "lower"),
                             .upper = number(reading, object, "upper"),
                             .half_width = number(reading, object, "half_width"),
                             .std_error = number(reading, object, "std_error"),
                             .dof = number(reading, object, "dof")};
}

static struct metric_result read_metric(const struct result_reading *reading, struct json *object) {
    struct metric_result metric = {.name = object->key,
                                   .interval = read_interval(reading, object),
                                   .method = text_if_any(reading, object, "method"),
                                   .theory = number(reading, object, "theory"),
                                   .expected = number(reading, object, "expect"),
                                   .tolerance = number(reading, object, "tolerance")};
    struct json *series = optional(reading, object, "series", JSON_LIST);
    if (series)
        metric.series = ARENA_NEW(reading->arena, struct period_result, series->count);
    JSON_EACH (period, series) {
        struct interval interval = read_interval(reading, period);
        metric.series[metric.period_count++] =
            (struct period_result){number(reading, period, "start"), number(reading, period, "end"),
                                   interval.mean, interval.lower, interval.upper};
    }
    return metric;
}

/* Refuses an object whose keys are not `names`, in any order. */
static struct json *with_keys(const struct result_reading *reading, struct json *object,
                              const struct names *names, const char *problem) {
    if (object->count != names->count)
        refuse(reading, object, problem);
    JSON_EACH (member, object) {
        if (names_find(names, member->key) == NAME_ABSENT)
            refuse(reading, member, problem);
    }
    return object;
}

static void read_batch_means(const struct result_reading *reading, struct json *metrics,
                             const struct names *names, struct replication_result *replication) {
    JSON_EACH (metric, metrics) {
        const struct json *list = optional(reading, metric, "batch_means", JSON_LIST);
        size_t length = list ? list->count : 0;
        if (metric != metrics->first && length != replication->batch_count)
            refuse(reading, metric, "the metrics differ in their number of batches");
        replication->batch_count = length;
    }
    replication->batch_means =
        ARENA_NEW(reading->arena, double, names->count * replication->batch_count);
    JSON_EACH (metric, metrics) {
        double *next =
            replication->batch_means + names_find(names, metric->key) * replication->batch_count;
        JSON_EACH (mean, optional(reading, metric, "batch_means", JSON_LIST)) {
            *next++ = json_number(mean);
        }
    }
}

static void read_replication(const struct result_reading *reading, struct json *object,
                             const struct names *names, struct scenario_result *scenario) {
    struct json *metrics = with_keys(reading, required(reading, object, "metrics", JSON_OBJECT),
                                     names, "these are not the scenario's metrics");
    struct replication_result *replication = ARRAY_PUSH(reading->arena, &scenario->replications);
    replication->index = count(reading, object, "index");
    replication->events = count(reading, object, "events");
    replication->warmup = number(reading, object, "warmup");
    replication->end_time = number(reading, object, "end_time");
    replication->means = ARENA_NEW(reading->arena, double, names->count);
    JSON_EACH (metric, metrics) {
        replication->means[names_find(names, metric->key)] = number(reading, metric, "mean");
    }
    if (scenario->replications.count == 1)
        read_batch_means(reading, metrics, names, replication);
}

static void read_measurements(const struct result_reading *reading, struct json *object,
                              struct scenario_result *scenario) {
    struct json *metrics = required(reading, object, "metrics", JSON_OBJECT);
    struct json *replications = optional(reading, object, "replications", JSON_LIST);
    struct names names = {0};
    scenario->metrics = ARENA_NEW(reading->arena, struct metric_result, metrics->count);
    JSON_EACH (metric, metrics) {
        scenario->metrics[scenario->metric_count++] = read_metric(reading, metric);
        if (json_first(replications))
            names_add(&names, reading->arena, metric->key);
    }
    JSON_EACH (replication, replications) {
        read_replication(reading, replication, &names, scenario);
    }
}

static struct automatic_choice read_choice(const struct result_reading *reading,
                                           struct json *object) {
    if (!object)
        return (struct automatic_choice){.warmup = NAN, .batch_length = NAN};
    return (struct automatic_choice){.present = true,
                                     .warmup = number(reading, object, "warmup"),
                                     .batch_length = number(reading, object, "batch_length"),
                                     .batches = count(reading, object, "batches"),
                                     .reason = text_if_any(reading, object, "reason")};
}

static void read_scenario(const struct result_reading *reading, struct json *object,
                          const struct names *parameters, struct scenario_result *scenario) {
    scenario->name = text(reading, object, "name");
    struct json *values = with_keys(reading, required(reading, object, "parameters", JSON_OBJECT),
                                    parameters, "these are not the first scenario's parameters");
    scenario->parameters = ARENA_NEW(reading->arena, double, parameters->count);
    JSON_EACH (value, values) {
        scenario->parameters[names_find(parameters, value->key)] = json_number(value);
    }
    scenario->partial = flag(reading, object, "partial");
    scenario->error = text_if_any(reading, object, "error");
    scenario->engine = text_if_any(reading, object, "engine");
    scenario->theory_name = text_if_any(reading, object, "theory_name");
    scenario->confidence = number(reading, object, "confidence");
    scenario->replication_count = count(reading, object, "replication_count");
    scenario->events = count(reading, object, "events");
    scenario->choice = read_choice(reading, optional(reading, object, "automatic", JSON_OBJECT));
    read_measurements(reading, object, scenario);
    JSON_EACH (warning, optional(reading, object, "warnings", JSON_LIST)) {
        *ARRAY_PUSH(reading->arena, &scenario->warnings) =
            (struct warning){text(reading, warning, "code"), text(reading, warning, "message")};
    }
}

static struct comparison read_comparison(const struct result_reading *reading,
                                         struct json *object) {
    return (struct comparison){.scenario = text(reading, object, "scenario"),
                               .baseline = text(reading, object, "baseline"),
                               .metric = text(reading, object, "metric"),
                               .interval = read_interval(reading, object),
                               .verdict = text(reading, object, "verdict"),
                               .message = text(reading, object, "message")};
}

static struct selection *read_selection(const struct result_reading *reading, struct json *object) {
    if (!object)
        return NULL;
    struct selection *selection = ARENA_NEW(reading->arena, struct selection, 1);
    *selection = (struct selection){.best = text_if_any(reading, object, "best"),
                                    .status = text(reading, object, "status"),
                                    .message = text(reading, object, "message"),
                                    .objective = text(reading, object, "objective"),
                                    .maximize = !strcmp(text(reading, object, "goal"), "maximize"),
                                    .indifference = number(reading, object, "indifference"),
                                    .confidence = number(reading, object, "confidence")};
    JSON_EACH (item, optional(reading, object, "candidates", JSON_LIST)) {
        *ARRAY_PUSH(reading->arena, &selection->candidates) = (struct candidate_result){
            text(reading, item, "scenario"), text(reading, item, "outcome"),
            number(reading, item, "objective"), count(reading, item, "replications")};
    }
    return selection;
}

static struct check *read_check(const struct result_reading *reading, struct json *object) {
    if (!object)
        return NULL;
    struct check *check = ARENA_NEW(reading->arena, struct check, 1);
    check->passed = flag(reading, object, "passed");
    check->message = text(reading, object, "message");
    return check;
}

static void outline_study(const struct json *echo, struct experiment *outline,
                          struct arena *arena) {
    JSON_EACH (axis, json_member(echo, "sweep")) {
        size_t index = axis->key ? names_find(&outline->parameter_names, axis->key) : NAME_ABSENT;
        if (index != NAME_ABSENT)
            ARRAY_PUSH(arena, &outline->sweep)->parameter = index;
    }
    JSON_EACH (named, json_member(echo, "scenarios")) {
        if (named->key)
            ARRAY_PUSH(arena, &outline->scenarios)->name = named->key;
    }
    JSON_EACH (constraint, json_member(json_member(echo, "select"), "subject_to")) {
        if (json_string(constraint))
            ARRAY_PUSH(arena, &outline->select.constraints)->text = constraint->string;
    }
}

static struct experiment *read_outline(const struct result_reading *reading, struct json *echo,
                                       struct json *first_scenario) {
    struct arena *arena = reading->arena;
    struct experiment *outline = ARENA_NEW(arena, struct experiment, 1);
    outline->name = text_if_any(reading, echo, "name");
    outline->description = text_if_any(reading, echo, "description");
    outline->json = json_print(echo, arena);
    JSON_EACH (parameter, required(reading, first_scenario, "parameters", JSON_OBJECT)) {
        names_add(&outline->parameter_names, arena, parameter->key);
    }
    JSON_EACH (derived, json_member(json_member(echo, "measure"), "derived")) {
        if (derived->key)
            ARRAY_PUSH(arena, &outline->derived)->name = derived->key;
    }
    JSON_EACH (name, json_member(json_member(json_member(echo, "run"), "precision"), "metrics")) {
        if (json_string(name))
            ARRAY_PUSH(arena, &outline->run.precision.metrics)->name = name->string;
    }
    outline_study(echo, outline, arena);
    return outline;
}

static struct json *parse(const struct result_reading *reading, const char *bytes, size_t length,
                          int format) {
    bytes = result_thinning_apply(bytes, &length, reading->arena);
    struct json *root = json_parse(bytes, length, reading->file, MOST_VALUES, reading->arena);
    if (json_member(root, "model"))
        refuse(reading, root, "this is an experiment, which has not been run");
    double found = required(reading, root, "format", JSON_NUMBER)->number;
    if (found != format)
        refuse(reading, json_member(root, "format"),
               text_format(reading->arena, "this desexp reads format %d, not %g", format, found));
    return root;
}

struct result_file *result_file_read(const char *bytes, size_t length, const char *file, int format,
                                     struct arena *arena) {
    const struct result_reading *reading = &(struct result_reading){arena, file};
    struct json *root = parse(reading, bytes, length, format);
    struct json *scenarios = required(reading, root, "scenarios", JSON_LIST);
    if (!scenarios->count)
        refuse(reading, scenarios, "there is no scenario");
    struct result_file *read = ARENA_NEW(arena, struct result_file, 1);
    struct result *result = &read->result;
    read->version = text(reading, root, "desexp");
    result->partial = flag(reading, root, "partial");
    result->experiment =
        read_outline(reading, required(reading, root, "experiment", JSON_OBJECT), scenarios->first);
    result->scenarios = ARENA_NEW(arena, struct scenario_result, scenarios->count);
    JSON_EACH (scenario, scenarios) {
        read_scenario(reading, scenario, &result->experiment->parameter_names,
                      &result->scenarios[result->scenario_count++]);
    }
    JSON_EACH (item, optional(reading, root, "comparisons", JSON_LIST)) {
        *ARRAY_PUSH(arena, &result->comparisons) = read_comparison(reading, item);
    }
    result->selection = read_selection(reading, optional(reading, root, "selection", JSON_OBJECT));
    result->check = read_check(reading, optional(reading, root, "check", JSON_OBJECT));
    return read;
}
