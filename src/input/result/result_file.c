#include "input/result/result_file.h"

#include <math.h>
#include <string.h>

#include "input/result/result_thinning.h"
#include "json/json.h"

enum {
    MOST_VALUES = 30000000,
    BOOLEAN = cJSON_False | cJSON_True,
};

struct result_reading {
    struct arena *arena;
    const struct json_document *document;
};

_Noreturn static void refuse(const struct result_reading *reading, const cJSON *value,
                             const char *problem) {
    struct place place = json_place(reading->document, value);
    place_refuse(reading->arena, &place,
                 "%s; give a result as `desexp EXPERIMENT.json -o RESULT.json` writes it", problem);
}

/* `kind` is one of cJSON's types, or BOOLEAN. */
static cJSON *of_kind(const struct result_reading *reading, cJSON *value, int kind) {
    static const char *const KINDS[] = {[BOOLEAN] = "true or false",
                                        [cJSON_Number] = "a number",
                                        [cJSON_String] = "text",
                                        [cJSON_Array] = "a list",
                                        [cJSON_Object] = "an object"};
    if (!(value->type & kind))
        refuse(reading, value,
               text_format(reading->arena, "expected %s, but found %s", KINDS[kind],
                           json_describe(value, reading->arena)));
    return value;
}

/* NULL where the member is absent or null. */
static cJSON *optional(const struct result_reading *reading, cJSON *object, const char *key,
                       int kind) {
    cJSON *value = json_member(of_kind(reading, object, cJSON_Object), key);
    return value && !cJSON_IsNull(value) ? of_kind(reading, value, kind) : NULL;
}

static cJSON *required(const struct result_reading *reading, cJSON *object, const char *key,
                       int kind) {
    cJSON *value = optional(reading, object, key, kind);
    if (!value)
        refuse(reading, object, text_format(reading->arena, "\"%s\" is missing", key));
    return value;
}

static double number(const struct result_reading *reading, cJSON *object, const char *key) {
    return cJSON_GetNumberValue(optional(reading, object, key, cJSON_Number));
}

static uint64_t count(const struct result_reading *reading, cJSON *object, const char *key) {
    double value = number(reading, object, key);
    if (value < 0 || value >= 0x1p64)
        refuse(reading, json_member(object, key), "this is not a count");
    return isnan(value) ? 0 : (uint64_t)value;
}

static const char *text_if_any(const struct result_reading *reading, cJSON *object,
                               const char *key) {
    return cJSON_GetStringValue(optional(reading, object, key, cJSON_String));
}

static const char *text(const struct result_reading *reading, cJSON *object, const char *key) {
    return required(reading, object, key, cJSON_String)->valuestring;
}

static bool flag(const struct result_reading *reading, cJSON *object, const char *key) {
    const cJSON *value = optional(reading, object, key, BOOLEAN);
    return cJSON_IsTrue(value);
}

static struct interval read_interval(const struct result_reading *reading, cJSON *object) {
    struct interval interval = {.mean = number(reading, object, "mean"),
                                .lower = number(reading, object, "lower"),
                                .upper = number(reading, object, "upper"),
                                .half_width = number(reading, object, "half_width"),
                                .std_error = number(reading, object, "std_error"),
                                .dof = number(reading, object, "dof")};
    bool is_bound = interval.std_error == 0 && interval.half_width > 0 &&
                    (interval.mean == interval.lower || interval.mean == interval.upper);
    interval.evidence = is_bound ? EVIDENCE_NONE : EVIDENCE_ENOUGH;
    return interval;
}

static struct metric_result read_metric(const struct result_reading *reading, cJSON *object) {
    struct metric_result metric = {.name = json_key(object),
                                   .interval = read_interval(reading, object),
                                   .method = text_if_any(reading, object, "method"),
                                   .theory = number(reading, object, "theory"),
                                   .expected = number(reading, object, "expect"),
                                   .tolerance = number(reading, object, "tolerance")};
    cJSON *series = optional(reading, object, "series", cJSON_Array);
    if (series)
        metric.series = ARENA_NEW(reading->arena, struct period_result, json_count(series));
    JSON_EACH (period, series) {
        struct interval interval = read_interval(reading, period);
        metric.series[metric.period_count++] =
            (struct period_result){number(reading, period, "start"), number(reading, period, "end"),
                                   interval.mean, interval.lower, interval.upper};
    }
    return metric;
}

/* Refuses an object whose keys are not `names`, in any order. */
static cJSON *with_keys(const struct result_reading *reading, cJSON *object,
                        const struct names *names, const char *problem) {
    if (json_count(object) != names->count)
        refuse(reading, object, problem);
    JSON_EACH (member, object) {
        if (names_find(names, json_key(member)) == NAME_ABSENT)
            refuse(reading, member, problem);
    }
    return object;
}

static void read_batch_means(const struct result_reading *reading, cJSON *metrics,
                             const struct names *names, struct replication_result *replication) {
    JSON_EACH (metric, metrics) {
        const cJSON *list = optional(reading, metric, "batch_means", cJSON_Array);
        size_t length = list ? json_count(list) : 0;
        if (metric != metrics->child && length != replication->batch_count)
            refuse(reading, metric, "the metrics differ in their number of batches");
        replication->batch_count = length;
    }
    replication->batch_means =
        ARENA_NEW(reading->arena, double, names->count * replication->batch_count);
    JSON_EACH (metric, metrics) {
        double *next = replication->batch_means +
                       names_find(names, json_key(metric)) * replication->batch_count;
        JSON_EACH (mean, optional(reading, metric, "batch_means", cJSON_Array)) {
            *next++ = cJSON_GetNumberValue(mean);
        }
    }
}

static void read_replication(const struct result_reading *reading, cJSON *object,
                             const struct names *names, struct scenario_result *scenario) {
    cJSON *metrics = with_keys(reading, required(reading, object, "metrics", cJSON_Object), names,
                               "these are not the scenario's metrics");
    struct replication_result *replication = ARRAY_PUSH(reading->arena, &scenario->replications);
    replication->index = count(reading, object, "index");
    replication->events = count(reading, object, "events");
    replication->warmup = number(reading, object, "warmup");
    replication->end_time = number(reading, object, "end_time");
    replication->means = ARENA_NEW(reading->arena, double, names->count);
    JSON_EACH (metric, metrics) {
        replication->means[names_find(names, json_key(metric))] = number(reading, metric, "mean");
    }
    if (scenario->replications.count == 1)
        read_batch_means(reading, metrics, names, replication);
}

static void read_measurements(const struct result_reading *reading, cJSON *object,
                              struct scenario_result *scenario) {
    cJSON *metrics = required(reading, object, "metrics", cJSON_Object);
    cJSON *replications = optional(reading, object, "replications", cJSON_Array);
    struct names names = {0};
    scenario->metrics = ARENA_NEW(reading->arena, struct metric_result, json_count(metrics));
    JSON_EACH (metric, metrics) {
        scenario->metrics[scenario->metric_count++] = read_metric(reading, metric);
        if (cJSON_GetArrayItem(replications, 0))
            names_add(&names, reading->arena, json_key(metric));
    }
    JSON_EACH (replication, replications) {
        read_replication(reading, replication, &names, scenario);
    }
}

static struct automatic_choice read_choice(const struct result_reading *reading, cJSON *object) {
    if (!object)
        return (struct automatic_choice){.warmup = NAN, .batch_length = NAN};
    return (struct automatic_choice){.present = true,
                                     .warmup = number(reading, object, "warmup"),
                                     .batch_length = number(reading, object, "batch_length"),
                                     .batches = count(reading, object, "batches"),
                                     .reason = text_if_any(reading, object, "reason")};
}

static struct constant_array read_list(const struct result_reading *reading, cJSON *list) {
    bool has_rows = cJSON_IsArray(list->child);
    struct constant_array array = {.rank = 1 + has_rows,
                                   .sizes = {json_count(list), json_count(list->child)}};
    ARRAY(double) values = {0};
    for (cJSON *row = has_rows ? list->child : list; row; row = has_rows ? row->next : NULL) {
        if (json_count(of_kind(reading, row, cJSON_Array)) != array.sizes[has_rows] || !row->child)
            refuse(reading, row, "a parameter's list is empty, or its rows differ in length");
        JSON_EACH (item, row)
            *ARRAY_PUSH(reading->arena, &values) = cJSON_GetNumberValue(item);
    }
    array.values = values.items;
    array.count = values.count;
    return array;
}

static void read_scenario(const struct result_reading *reading, cJSON *object,
                          const struct names *parameters, struct scenario_result *scenario) {
    scenario->name = text(reading, object, "name");
    cJSON *values = with_keys(reading, required(reading, object, "parameters", cJSON_Object),
                              parameters, "these are not the first scenario's parameters");
    scenario->parameters = ARENA_NEW(reading->arena, double, parameters->count);
    struct constant_array *lists = NULL;
    JSON_EACH (value, values) {
        size_t index = names_find(parameters, json_key(value));
        scenario->parameters[index] = cJSON_GetNumberValue(value);
        if (!cJSON_IsArray(value))
            continue;
        if (!lists)
            scenario->lists = lists =
                ARENA_NEW(reading->arena, struct constant_array, parameters->count);
        lists[index] = read_list(reading, value);
    }
    scenario->partial = flag(reading, object, "partial");
    scenario->error = text_if_any(reading, object, "error");
    scenario->engine = text_if_any(reading, object, "engine");
    scenario->theory_name = text_if_any(reading, object, "theory_name");
    scenario->confidence = number(reading, object, "confidence");
    scenario->replication_count = count(reading, object, "replication_count");
    scenario->events = count(reading, object, "events");
    scenario->choice = read_choice(reading, optional(reading, object, "automatic", cJSON_Object));
    read_measurements(reading, object, scenario);
    JSON_EACH (warning, optional(reading, object, "warnings", cJSON_Array)) {
        *ARRAY_PUSH(reading->arena, &scenario->warnings) =
            (struct warning){text(reading, warning, "code"), text(reading, warning, "message")};
    }
}

static struct comparison read_comparison(const struct result_reading *reading, cJSON *object) {
    return (struct comparison){.scenario = text(reading, object, "scenario"),
                               .baseline = text(reading, object, "baseline"),
                               .metric = text(reading, object, "metric"),
                               .interval = read_interval(reading, object),
                               .verdict = text(reading, object, "verdict"),
                               .message = text(reading, object, "message")};
}

static const struct search_result *read_search(const struct result_reading *reading,
                                               cJSON *object) {
    if (!object)
        return NULL;
    struct search_result *search = ARENA_NEW(reading->arena, struct search_result, 1);
    search->points = count(reading, object, "points");
    search->replications = count(reading, object, "replications");
    search->stopped_by = text(reading, object, "stopped_by");
    JSON_EACH (item, optional(reading, object, "history", cJSON_Array)) {
        *ARRAY_PUSH(reading->arena, &search->history) =
            (struct search_stride){.replications = count(reading, item, "replications"),
                                   .objective = number(reading, item, "objective"),
                                   .is_feasible = flag(reading, item, "feasible")};
    }
    JSON_EACH (item, optional(reading, object, "neighbours", cJSON_Array)) {
        *ARRAY_PUSH(reading->arena, &search->neighbours) =
            (struct neighbour_result){.variable = text(reading, item, "variable"),
                                      .from = number(reading, item, "from"),
                                      .to = number(reading, item, "to"),
                                      .with = text_if_any(reading, item, "with"),
                                      .outcome = text(reading, item, "outcome"),
                                      .breaks = text_if_any(reading, item, "constraint"),
                                      .change = number(reading, item, "mean"),
                                      .lower = number(reading, item, "lower"),
                                      .upper = number(reading, item, "upper")};
    }
    return search;
}

static struct selection *read_selection(const struct result_reading *reading, cJSON *object) {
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
    JSON_EACH (item, optional(reading, object, "candidates", cJSON_Array)) {
        *ARRAY_PUSH(reading->arena, &selection->candidates) = (struct candidate_result){
            text(reading, item, "scenario"), text(reading, item, "outcome"),
            number(reading, item, "objective"), count(reading, item, "replications")};
    }
    selection->search = read_search(reading, optional(reading, object, "search", cJSON_Object));
    return selection;
}

static struct check *read_check(const struct result_reading *reading, cJSON *object) {
    if (!object)
        return NULL;
    struct check *check = ARENA_NEW(reading->arena, struct check, 1);
    check->passed = flag(reading, object, "passed");
    check->message = text(reading, object, "message");
    return check;
}

static void outline_study(const cJSON *echo, struct experiment *outline, struct arena *arena) {
    JSON_EACH (axis, json_member(echo, "sweep")) {
        size_t index =
            json_key(axis) ? names_find(&outline->parameter_names, json_key(axis)) : NAME_ABSENT;
        if (index != NAME_ABSENT)
            ARRAY_PUSH(arena, &outline->sweep)->parameter = index;
    }
    JSON_EACH (named, json_member(echo, "scenarios")) {
        if (json_key(named))
            ARRAY_PUSH(arena, &outline->scenarios)->name = json_key(named);
    }
    const cJSON *select = json_member(echo, "select");
    for (int each = 1; each >= 0; each--)
        JSON_EACH (item, json_member(select, each ? "in_each_period" : "subject_to")) {
            if (cJSON_GetStringValue(item))
                *ARRAY_PUSH(arena, &outline->select.constraints) =
                    (struct constraint){.text = item->valuestring, .in_each_period = each};
        }
    JSON_EACH (varied, json_member(select, "vary")) {
        size_t index = json_key(varied) ? names_find(&outline->parameter_names, json_key(varied))
                                        : NAME_ABSENT;
        if (index != NAME_ABSENT)
            ARRAY_PUSH(arena, &outline->select.varied)->parameter = index;
    }
}

static struct experiment *read_outline(const struct result_reading *reading, cJSON *echo,
                                       cJSON *first_scenario) {
    struct arena *arena = reading->arena;
    struct experiment *outline = ARENA_NEW(arena, struct experiment, 1);
    outline->name = text_if_any(reading, echo, "name");
    outline->description = text_if_any(reading, echo, "description");
    outline->json = echo;
    JSON_EACH (parameter, required(reading, first_scenario, "parameters", cJSON_Object)) {
        names_add(&outline->parameter_names, arena, json_key(parameter));
    }
    JSON_EACH (derived, json_member(json_member(echo, "measure"), "derived")) {
        if (json_key(derived))
            ARRAY_PUSH(arena, &outline->derived)->name = json_key(derived);
    }
    JSON_EACH (name, json_member(json_member(json_member(echo, "run"), "precision"), "metrics")) {
        if (cJSON_GetStringValue(name))
            ARRAY_PUSH(arena, &outline->run.precision.metrics)->name = name->valuestring;
    }
    outline_study(echo, outline, arena);
    return outline;
}

static void check_format(const struct result_reading *reading, cJSON *root, int format) {
    if (json_member(root, "model"))
        refuse(reading, root, "this is an experiment, which has not been run");
    double found = required(reading, root, "format", cJSON_Number)->valuedouble;
    if (found != format)
        refuse(reading, json_member(root, "format"),
               text_format(reading->arena, "this desexp reads format %d, not %g", format, found));
}

struct result_file *result_file_read(const char *bytes, size_t length, const char *file, int format,
                                     struct arena *arena) {
    bytes = result_thinning_apply(bytes, &length, arena);
    const struct result_reading *reading =
        &(struct result_reading){arena, json_parse(bytes, length, file, MOST_VALUES, arena)};
    cJSON *root = reading->document->root;
    check_format(reading, root, format);
    cJSON *scenarios = required(reading, root, "scenarios", cJSON_Array);
    if (!json_count(scenarios))
        refuse(reading, scenarios, "there is no scenario");
    struct result_file *read = ARENA_NEW(arena, struct result_file, 1);
    struct result *result = &read->result;
    read->version = text(reading, root, "desexp");
    result->partial = flag(reading, root, "partial");
    result->experiment = read_outline(reading, required(reading, root, "experiment", cJSON_Object),
                                      scenarios->child);
    result->scenarios = ARENA_NEW(arena, struct scenario_result, json_count(scenarios));
    JSON_EACH (scenario, scenarios) {
        read_scenario(reading, scenario, &result->experiment->parameter_names,
                      &result->scenarios[result->scenario_count++]);
    }
    JSON_EACH (item, optional(reading, root, "comparisons", cJSON_Array)) {
        *ARRAY_PUSH(arena, &result->comparisons) = read_comparison(reading, item);
    }
    result->selection = read_selection(reading, optional(reading, root, "selection", cJSON_Object));
    result->check = read_check(reading, optional(reading, root, "check", cJSON_Object));
    return read;
}
