/* Every metric of the focus, with a network's stations side by side. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "output/report/report_parts.h"

enum {
    LEADING_STATIONS = 10 /* stay in view when the whole table is folded */
};

static const char *const MEASURES[] = {"utilization", "queue_length", "wait", "response_time",
                                       "throughput"};

struct station_row {
    const char *name;
    size_t index;
    const struct metric_result *metrics[COUNT_OF(MEASURES)];
};

struct station_rows {
    struct station_row *items;
    size_t count, capacity;
};

/* The first, utilization, is absent where servers are infinite. */
static bool has_station_measures(const struct station_row *row) {
    for (size_t i = 1; i < COUNT_OF(MEASURES); i++)
        if (!row->metrics[i])
            return false;
    return true;
}

/* A class at a station, such as desk.urgent, is not one. */
static bool is_station(const struct station_row *row, const struct names *owners,
                       struct arena *arena) {
    const char *dot = strrchr(row->name, '.');
    return has_station_measures(row) &&
           (!dot || names_find(owners, arena_substring(arena, row->name,
                                                       (size_t)(dot - row->name))) == NAME_ABSENT);
}

static struct station_rows find_stations(const struct report *report) {
    struct arena *arena = report->arena;
    struct names owners = {0};
    struct station_rows rows = {0}, stations = {0};
    for (size_t m = 0; m < report->focus->metric_count; m++) {
        const struct metric_result *metric = &report->focus->metrics[m];
        const char *dot = strrchr(metric->name, '.');
        for (size_t i = 0; dot && i < COUNT_OF(MEASURES); i++) {
            if (strcmp(dot + 1, MEASURES[i]) != 0)
                continue;
            const char *name = arena_substring(arena, metric->name, (size_t)(dot - metric->name));
            size_t index = names_add(&owners, arena, name);
            if (index == rows.count)
                *ARRAY_PUSH(arena, &rows) = (struct station_row){.name = name, .index = index};
            rows.items[index].metrics[i] = metric;
        }
    }
    for (size_t i = 0; i < rows.count; i++)
        if (is_station(&rows.items[i], &owners, arena))
            *ARRAY_PUSH(arena, &stations) = rows.items[i];
    return stations;
}

static double busy_share(const struct station_row *row) {
    return row->metrics[0] ? fmin(1, fmax(0, row->metrics[0]->interval.mean)) : 0;
}

static int busiest_first(const void *one, const void *other) {
    const struct station_row *a = one, *b = other;
    if (busy_share(a) != busy_share(b))
        return busy_share(a) > busy_share(b) ? -1 : 1;
    return (a->index > b->index) - (a->index < b->index);
}

static void add_station_table(const struct report *report, const struct station_row *rows,
                              size_t count) {
    text_add(report->html, "<div class=\"scroll\"><table><thead><tr><th>station</th>");
    for (size_t i = 0; i < COUNT_OF(MEASURES); i++)
        markup_add(report->html, "<th class=\"number\">%s</th>", MEASURES[i]);
    text_add(report->html, "</tr></thead>\n<tbody>");
    for (const struct station_row *row = rows; row < rows + count; row++) {
        markup_add(report->html, "<tr class=\"loaded\" style=\"--share:%.1f%%\"><th>%s</th>",
                   100 * busy_share(row), row->name);
        for (size_t i = 0; i < COUNT_OF(MEASURES); i++) {
            if (row->metrics[i])
                report_estimate_cell(report, &row->metrics[i]->interval);
            else
                text_add(report->html, "<td></td>");
        }
        text_add(report->html, "</tr>\n");
    }
    text_add(report->html, "</tbody></table></div>\n");
}

static void add_stations(const struct report *report, const struct station_rows *stations) {
    if (stations->count > REPORT_OPEN_ROWS) {
        struct station_row *sorted =
            arena_copy(report->arena, stations->items, stations->count, sizeof *sorted);
        qsort(sorted, stations->count, sizeof *sorted, busiest_first);
        text_add(report->html, "<h3>The busiest stations</h3>\n");
        add_station_table(report, sorted, LEADING_STATIONS);
    }
    add_station_table(report, stations->items, report_fold(report, stations->count, "station"));
    report_unfold(report, stations->count);
}

static void add_metric_table(const struct report *report) {
    const struct scenario_result *focus = report->focus;
    struct arena *arena = report->arena;
    size_t count = report_fold(report, focus->metric_count, "metric");
    markup_add(report->html,
               "<div class=\"scroll\"><table><thead><tr><th>metric</th><th class=\"number\">"
               "estimate</th><th class=\"number\">%g%% interval</th><th class=\"number minor\">"
               "precision</th></tr></thead>\n<tbody>",
               report->percent);
    for (size_t m = 0; m < count; m++) {
        const struct interval *interval = &focus->metrics[m].interval;
        double percent = 100 * interval->half_width / fabs(interval->mean);
        markup_add(report->html,
                   "<tr><th>%s</th><td class=\"number\">%s</td><td class=\"number\">%s</td>"
                   "<td class=\"number minor\">%s</td></tr>\n",
                   focus->metrics[m].name, report_mean(arena, interval),
                   report_bounds(arena, interval),
                   percent > 1e-8 && isfinite(percent)
                       ? text_format(arena, "±%s%%", markup_number(arena, percent, 2))
                       : "");
    }
    text_add(report->html, "</tbody></table></div>\n");
    report_unfold(report, focus->metric_count);
}

void report_metrics(const struct report *report) {
    if (!report->focus->metric_count)
        return;
    text_add(report->html, "<section id=\"metrics\"><h2>Every metric");
    if (report->result->scenario_count > 1 && !report_search_of(report))
        markup_add(report->html, " of “%s”", report->focus->name);
    text_add(report->html, "</h2>\n");
    struct station_rows stations = find_stations(report);
    if (stations.count > 1)
        add_stations(report, &stations);
    add_metric_table(report);
    text_add(report->html, "</section>\n");
}
