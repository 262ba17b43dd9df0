#include "output/report/report.h"

#include <string.h>

#include "output/html/page.h"
#include "output/report/report_parts.h"
#include "output/report/report_uncertainty.h"
#include "json/json_writer.h"

enum {
    MOST_EXPERIMENT_BYTES = 100000,
    OPEN_EXPERIMENT_BYTES = 2500,
};

static void add_header(const struct report *report, const char *title) {
    const struct result *result = report->result;
    double replications = 0, events = 0;
    for (size_t s = 0; s < result->scenario_count; s++) {
        replications += (double)result->scenarios[s].replication_count;
        events += (double)result->scenarios[s].events;
    }
    markup_add(report->html, "<header><h1>%s</h1>\n", title);
    if (result->experiment->description)
        markup_add(report->html, "<p>%s</p>\n", result->experiment->description);
    text_add(report->html, "<p class=\"facts\">");
    if (result->scenario_count > 1)
        markup_add(report->html, "%s · ",
                   report_count(report, (double)result->scenario_count,
                                report_search_of(report) ? "finalist" : "scenario"));
    markup_add(report->html, "%s · %s · %g%% confidence intervals</p></header>\n",
               report_count(report, replications, "replication"),
               report_count(report, events, "event"), report->percent);
}

static void add_experiment(const struct report *report) {
    const char *json = json_writer_text(report->result->experiment->json, report->arena);
    size_t length = strlen(json);
    text_add(report->html, "<section id=\"experiment\"><h2>The experiment</h2>\n");
    if (length > MOST_EXPERIMENT_BYTES)
        json = text_format(report->arena, "%.*s\n… (the result file holds the rest)",
                           (int)text_whole_characters(json, MOST_EXPERIMENT_BYTES), json);
    markup_add(report->html,
               "<details%s><summary>The input, with its defaults filled in</summary>"
               "<pre>%s</pre></details></section>\n",
               length <= OPEN_EXPERIMENT_BYTES ? " open" : "", json);
}

void report_write(const struct report_subject *subject, struct sink *sink, struct arena *arena) {
    static void (*const SECTIONS[])(const struct report *) = {
        report_design, report_uncertainty, report_answer, report_warnings,
        report_search, report_roster,      report_model,  report_selection,
        report_sweep,  report_differences, report_theory, report_scenarios,
        report_series, report_metrics,     report_run,    add_experiment};
    struct text html = {.arena = arena};
    struct report report = {
        .subject = subject, .result = subject->result, .arena = arena, .html = &html};
    const char *name = subject->result->experiment->name;
    const char *title = name && *name ? name : "Simulation experiment";
    report_outline(&report);
    add_header(&report, title);
    for (size_t i = 0; i < COUNT_OF(SECTIONS); i++)
        SECTIONS[i](&report);
    markup_add(&html, "<footer>Simulated with desexp %s</footer>\n", subject->version);
    page_write(title, &html, sink);
}
