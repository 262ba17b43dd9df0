/* Decides what the report is about. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "output/html/report_parts.h"

const struct metric_result *report_metric(const struct scenario_result *scenario,
                                          const char *name) {
    static const struct metric_result absent = {.interval = {NAN, NAN, NAN, NAN, NAN, NAN},
                                                .theory = NAN,
                                                .expected = NAN,
                                                .tolerance = NAN};
    for (size_t m = 0; m < scenario->metric_count; m++)
        if (!strcmp(scenario->metrics[m].name, name))
            return &scenario->metrics[m];
    return &absent;
}

double report_target(const struct metric_result *metric) {
    return isnan(metric->expected) ? metric->theory : metric->expected;
}

bool report_is_best(const struct report *report, const char *scenario) {
    const struct selection *selection = report->result->selection;
    return selection && selection->best && !strcmp(selection->best, scenario);
}

bool report_has_no_steady_state(const struct scenario_result *scenario) {
    return warnings_have(&scenario->warnings, "unstable");
}

static const char *constrained_name(const char *constraint, struct arena *arena) {
    constraint += strspn(constraint, " ");
    return arena_substring(arena, constraint, strcspn(constraint, " <>="));
}

struct chart_rule report_limit(const struct report *report, const char *metric) {
    const struct select_section *select = &report->result->experiment->select;
    for (size_t i = 0; i < select->constraints.count; i++) {
        const char *text = select->constraints.items[i].text;
        if (strcmp(constrained_name(text, report->arena), metric) != 0)
            continue;
        const char *rest = strstr(text, metric) + strlen(metric);
        char *end;
        rest += strspn(rest, " <>=");
        double limit = strtod(rest, &end);
        if (end != rest && !end[strspn(end, " ")])
            return (struct chart_rule){limit, text};
    }
    return (struct chart_rule){0};
}

static int claim_to_focus(const struct report *report, const struct scenario_result *scenario) {
    const struct result *result = report->result;
    if (!scenario->metric_count)
        return 0;
    if (report_is_best(report, scenario->name))
        return 4;
    if (report_has_no_steady_state(scenario))
        return 1;
    return result->comparisons.count &&
                   !strcmp(result->comparisons.items[0].baseline, scenario->name)
               ? 3
               : 2;
}

static void offer(struct report *report, const char *name) {
    if (report->headlines.count < REPORT_MOST_HEADLINES && report_metric(report->focus, name)->name)
        names_add(&report->headlines, report->arena, name);
}

static void offer_what_was_asked(struct report *report) {
    const struct result *result = report->result;
    const struct experiment *experiment = result->experiment;
    for (size_t i = 0; i < experiment->select.constraints.count; i++)
        offer(report,
              constrained_name(experiment->select.constraints.items[i].text, report->arena));
    if (result->selection)
        offer(report, result->selection->objective);
    struct names compared = {0};
    for (size_t i = 0; i < result->comparisons.count; i++)
        names_add(&compared, report->arena, result->comparisons.items[i].metric);
    for (size_t i = 0; compared.count <= REPORT_MOST_HEADLINES && i < compared.count; i++)
        offer(report, compared.items[i]);
    for (size_t i = 0; i < experiment->run.precision.metrics.count; i++)
        offer(report, experiment->run.precision.metrics.items[i].name);
    for (size_t i = 0; i < experiment->derived.count; i++)
        offer(report, experiment->derived.items[i].name);
}

/* Among the stations, such as "desk.wait" for the ending ".wait". */
static void offer_largest(struct report *report, const char *ending) {
    const struct metric_result *largest = NULL;
    for (size_t m = 0; m < report->focus->metric_count; m++) {
        const struct metric_result *metric = &report->focus->metrics[m];
        const char *dot = strchr(metric->name, '.');
        if (dot && !strcmp(dot, ending) &&
            metric->interval.mean > (largest ? largest->interval.mean : 0))
            largest = metric;
    }
    if (largest)
        offer(report, largest->name);
}

void report_outline(struct report *report) {
    static const char *const USUAL[] = {"wait", "queue_length", "response_time", "utilization",
                                        "system.response_time"};
    const struct result *result = report->result;
    report->focus = result->scenarios;
    for (size_t s = 1; s < result->scenario_count; s++)
        if (claim_to_focus(report, &result->scenarios[s]) > claim_to_focus(report, report->focus))
            report->focus = &result->scenarios[s];
    double level = report->focus->confidence;
    report->percent = 100 * (level > 0 && level < 1 ? level : DEFAULT_CONFIDENCE);
    offer_what_was_asked(report);
    for (size_t i = 0; i < COUNT_OF(USUAL); i++)
        offer(report, USUAL[i]);
    offer_largest(report, ".wait");
    offer_largest(report, ".utilization");
    offer(report, "system.throughput");
    for (size_t m = 0; m < report->focus->metric_count; m++)
        offer(report, report->focus->metrics[m].name);
}
