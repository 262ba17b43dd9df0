/* A list that a search chose and the model takes as a roster, against its demand and its service.
 */
#include <math.h>
#include <string.h>

#include "experiment/plan/parameters.h"
#include "output/report/report_parts.h"
#include "json/json.h"

struct shown_roster {
    const char *name, *owner; /* the second begins the names of its metrics, as "desk." does */
    const cJSON *steps;
    struct constant_array values;
};

/* Steps whose values are the list, as the servers or the capacity of something. */
static bool find_steps(const cJSON *node, const char *owner, struct shown_roster *roster,
                       struct arena *arena) {
    JSON_EACH (member, node) {
        const char *key = json_key(member) ? json_key(member) : "";
        const char *values = cJSON_GetStringValue(json_member(member, "values"));
        if (values && !strcmp(values, roster->name) &&
            (!strcmp(key, "servers") || !strcmp(key, "capacity"))) {
            roster->owner = owner;
            roster->steps = member;
            return true;
        }
        if (member->child && find_steps(member, text_format(arena, "%s.", key), roster, arena))
            return true;
    }
    return false;
}

/* NaN where the times are formulas, or come from a file. */
static double time_of(const struct report *report, const cJSON *steps, size_t step) {
    const cJSON *times = json_member(steps, "times");
    if (!cJSON_IsString(times))
        return cJSON_GetNumberValue(cJSON_GetArrayItem(times, (int)step));
    size_t index = names_find(&report->result->experiment->parameter_names, times->valuestring);
    const struct constant_array *lists = report->focus->lists;
    return index != NAME_ABSENT && step < lists[index].count ? lists[index].values[step] : NAN;
}

static const struct metric_result *metric_of(const struct report *report,
                                             const struct shown_roster *roster, const char *name) {
    return report_metric(report->focus, text_format(report->arena, "%s%s", roster->owner, name));
}

static double mean_in(const struct metric_result *metric, size_t period, double otherwise) {
    return period < metric->period_count && !isnan(metric->series[period].mean)
               ? metric->series[period].mean
               : otherwise;
}

/* The servers that are busy, and those that the customers who went unserved would have taken. */
static void add_demand(const struct report *report, const struct shown_roster *roster,
                       struct chart *chart) {
    static const char *const unserved[] = {"abandon_probability", "loss_probability",
                                           "balk_probability"};
    const struct metric_result *queue = metric_of(report, roster, "queue_length");
    struct chart_series *series =
        chart_add_series(chart, "demand", CHART_LINE | CHART_STEPS | CHART_FILLED);
    for (size_t p = 0; p < queue->period_count; p++) {
        double served = 1;
        double busy =
            mean_in(metric_of(report, roster, "in_use"), p,
                    mean_in(metric_of(report, roster, "in_system"), p, NAN) - mean_in(queue, p, 0));
        for (size_t i = 0; i < COUNT_OF(unserved); i++)
            served -= mean_in(metric_of(report, roster, unserved[i]), p, 0);
        chart_add_point(series, queue->series[p].start, busy / served);
        chart_add_point(series, queue->series[p].end, busy / served);
    }
}

static void add_staff(const struct report *report, const struct shown_roster *roster) {
    const struct metric_result *queue = metric_of(report, roster, "queue_length");
    size_t count = roster->values.count;
    bool has_times = true;
    for (size_t i = 0; i < count; i++)
        has_times &= !isnan(time_of(report, roster->steps, i));
    bool has_demand = has_times && queue->period_count;
    struct chart chart = {
        .arena = report->arena,
        .title = has_demand ? text_format(report->arena, "%s against demand", roster->name)
                            : roster->name,
        .caption = has_demand ? "Demand is the work offered, counted in servers." : NULL,
        .x = {.label = has_times ? "time" : "step"},
        .y = {.label = "servers", .from_zero = true, .whole = true}};
    struct chart_series *series = chart_add_series(&chart, roster->name, CHART_LINE | CHART_STEPS);
    double scale = cJSON_GetNumberValue(json_member(roster->steps, "scale"));
    double period = cJSON_GetNumberValue(json_member(roster->steps, "period"));
    double last = has_times ? time_of(report, roster->steps, count - 1) : (double)count - 1;
    double end = !has_times       ? last + 1
                 : !isnan(period) ? period
                 : has_demand     ? queue->series[queue->period_count - 1].end
                                  : last + last / fmax((double)count - 1, 1);
    for (size_t i = 0; i <= count; i++)
        chart_add_point(series,
                        i == count  ? fmax(end, last)
                        : has_times ? time_of(report, roster->steps, i)
                                    : (double)i,
                        roster->values.values[i - (i == count)] * (isnan(scale) ? 1 : scale));
    if (has_demand)
        add_demand(report, roster, &chart);
    chart_write(&chart, report->html);
}

void report_roster(const struct report *report) {
    const struct experiment *experiment = report->result->experiment;
    size_t shown = 0;
    for (size_t i = 0; report->focus->lists && i < experiment->select.varied.count; i++) {
        size_t parameter = experiment->select.varied.items[i].parameter;
        struct shown_roster roster = {.name = experiment->parameter_names.items[parameter],
                                      .values = report->focus->lists[parameter]};
        if (roster.values.rank != 1 ||
            !find_steps(json_member(experiment->json, "model"), "", &roster, report->arena))
            continue;
        if (!shown++)
            text_add(report->html,
                     "<section id=\"roster\"><h2>The roster</h2>\n<div class=\"figures\">\n");
        add_staff(report, &roster);
    }
    if (!shown)
        return;
    if (report->headlines.count)
        report_series_chart(report, report->headlines.items[0], report->html);
    text_add(report->html, "</div></section>\n");
}
