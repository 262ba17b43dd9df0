/* The headline metrics period by period. */
#include "output/report/report_parts.h"

enum {
    MOST_OVERLAID = 4, /* scenarios; of more, only the focus is drawn */
    MOST_PERIODS = 1000,
};

static void add_periods(struct chart *chart, const char *name, const struct metric_result *metric) {
    if (!metric->period_count)
        return;
    struct chart_series *series =
        chart_add_series(chart, name, CHART_LINE | CHART_BAND | CHART_STEPS);
    size_t stride = (metric->period_count + MOST_PERIODS - 1) / MOST_PERIODS;
    for (size_t p = 0; p < metric->period_count; p += stride) {
        const struct period_result *period = &metric->series[p];
        struct chart_point point = {period->start, period->mean, period->lower, period->upper};
        chart_add_interval(series, point);
        point.x = period->end;
        chart_add_interval(series, point);
    }
}

static bool overlays(const struct report *report) {
    size_t count = report->result->scenario_count;
    return count > 1 && count <= MOST_OVERLAID && !report_search_of(report);
}

void report_series_chart(const struct report *report, const char *metric, struct text *html) {
    const struct result *result = report->result;
    struct chart chart = {
        .arena = report->arena,
        .title = metric,
        .x.label = "time",
        .y = {.label = metric, .from_zero = true, .rule = report_limit(report, metric)}};
    for (size_t s = 0; overlays(report) && s < result->scenario_count; s++)
        add_periods(&chart, result->scenarios[s].name,
                    report_metric(&result->scenarios[s], metric));
    if (!overlays(report))
        add_periods(&chart, NULL, report_metric(report->focus, metric));
    if (chart.series.count)
        chart_write(&chart, html);
}

void report_series(const struct report *report) {
    struct text figures = {.arena = report->arena};
    for (size_t i = 0; i < report->headlines.count; i++)
        report_series_chart(report, report->headlines.items[i], &figures);
    if (!figures.length)
        return;
    text_add(report->html, "<section id=\"series\"><h2>Period by period");
    if (report->result->scenario_count > MOST_OVERLAID && !report_search_of(report))
        markup_add(report->html, " in “%s”", report->focus->name);
    markup_add(report->html,
               "</h2>\n<p>Each period's mean across the replications, with its %g%% interval.</p>\n"
               "<div class=\"figures\">\n",
               report->percent);
    text_add(report->html, figures.bytes);
    text_add(report->html, "</div></section>\n");
}
