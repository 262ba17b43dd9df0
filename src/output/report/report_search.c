/* A search: the design that it found, how it got there, and what lies a step away. */
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "experiment/plan/parameters.h"
#include "output/report/report_parts.h"

const struct search_result *report_search_of(const struct report *report) {
    return report->result->selection ? report->result->selection->search : NULL;
}

static void add_values(const struct report *report, struct constant_array value) {
    size_t width = value.rank == 2 ? value.sizes[1] : value.count;
    for (size_t i = 0; i < value.count; i++) {
        text_add(report->html, i % width ? "" : "<ol class=\"values\">");
        markup_add(report->html, "<li>%s<small>%zu</small></li>", NUMBER_TEXT(value.values[i]),
                   i % width);
        text_add(report->html, (i + 1) % width ? "" : "</ol>");
    }
}

void report_design(const struct report *report) {
    const struct result *result = report->result;
    const struct select_section *select = &result->experiment->select;
    if (!report_search_of(report) || !select->varied.count)
        return;
    markup_add(report->html, "<section id=\"design\"><h2>%s</h2>\n<dl class=\"tiles design\">",
               !result->selection->best ? "The nearest design, which is not shown to be feasible"
               : result->partial        ? "The best design so far"
                                        : "The best design found");
    for (size_t i = 0; i < select->varied.count; i++) {
        size_t parameter = select->varied.items[i].parameter;
        struct constant_array value =
            parameters_value(result->scenarios->parameters, result->scenarios->lists, parameter);
        markup_add(report->html, "<div%s><dt>%s</dt><dd>", value.count > 3 ? " class=list" : "",
                   result->experiment->parameter_names.items[parameter]);
        if (value.rank)
            add_values(report, value);
        else
            markup_add(report->html, "%s", NUMBER_TEXT(value.values[0]));
        text_add(report->html, "</dd></div>\n");
    }
    text_add(report->html, "</dl></section>\n");
}

/* From the stride at `first`. */
static void add_history(const struct report *report, const struct search_result *search,
                        size_t first, const char *title) {
    const struct selection *selection = report->result->selection;
    struct chart chart = {.arena = report->arena,
                          .title = title,
                          .x = {.label = "replications", .from_zero = true},
                          .y.label = markup_shortened(report->arena, selection->objective, 40)};
    struct chart_series *feasible = chart_add_series(&chart, "feasible",
                                                     CHART_LINE | CHART_POINTS | CHART_STEPS),
                        *others = NULL;
    for (size_t i = first; i < search->history.count; i++) {
        const struct search_stride *stride = &search->history.items[i];
        if (!stride->is_feasible && !others)
            others = chart_add_series(&chart, "not yet feasible", CHART_POINTS);
        chart_add_point(stride->is_feasible ? feasible : others, (double)stride->replications,
                        stride->objective);
    }
    feasible->name = others ? feasible->name : NULL;
    chart_write(&chart, report->html);
}

/* The first that is within a twentieth of the whole way from the last. */
static size_t first_near_the_end(const struct search_result *search) {
    const struct search_stride *history = search->history.items,
                               *last = &history[search->history.count - 1];
    size_t first = 0;
    while (fabs(history[first].objective - last->objective) >
           0.05 * fabs(history->objective - last->objective))
        first++;
    return first;
}

static void add_progress(const struct report *report, const struct search_result *search) {
    const char *ending = !strcmp(search->stopped_by, "converged")
                             ? "when no step gained anything that matters"
                         : !strcmp(search->stopped_by, "budget") ? "when its budget was used"
                         : !strcmp(search->stopped_by, "work")   ? "at its limit on work"
                                                                 : "when it was interrupted";
    markup_add(report->html,
               "<section id=\"search\"><h2>The search</h2>\n<p>It tried %s in %s, and stopped %s.",
               report_count(report, (double)search->points, "point"),
               report_count(report, (double)search->replications, "replication"), ending);
    if (search->history.count < 2) {
        text_add(report->html, "</p></section>\n");
        return;
    }
    text_add(report->html,
             " These are its own estimates, which settle as it adds replications.</p>\n"
             "<div class=\"figures\">\n");
    add_history(report, search, 0, "The best so far");
    size_t first = first_near_the_end(search);
    if (first > 0 && first + 2 < search->history.count)
        add_history(report, search, first, "The last steps, closer");
    text_add(report->html, "</div></section>\n");
}

static void add_step(const struct report *report, const struct neighbour_result *step) {
    struct arena *arena = report->arena;
    if (!step) {
        text_add(report->html, "<td></td><td><small>the end of the range</small></td>");
        return;
    }
    double reach = (step->upper - step->lower) / 2;
    markup_add(report->html, "<td class=\"number\">%s</td><td>", NUMBER_TEXT(step->to));
    if (!isnan(step->change))
        markup_add(report->html, "%s%s ", step->change > 0 ? "+" : "",
                   markup_estimate(arena, step->change, reach));
    if (reach > 1e-10 * fabs(step->change))
        markup_add(report->html, "<small>±%s</small> ", markup_estimate(arena, reach, reach));
    if (step->with)
        markup_add(report->html, "<small>with %s</small> ",
                   markup_shortened(arena, step->with, 60));
    if (step->breaks)
        markup_add(report->html, "<small class=\"against\">%s %s</small>",
                   strcmp(step->outcome, "infeasible") ? "may break" : "breaks", step->breaks);
    else if (strcmp(step->outcome, "feasible") != 0)
        markup_add(report->html, "<small class=\"against\">%s</small>", step->outcome);
    text_add(report->html, "</td>");
}

static void add_steps(const struct report *report, const struct search_result *search) {
    const struct neighbour_result *next = search->neighbours.items,
                                  *end = next + search->neighbours.count;
    size_t rows = 0;
    for (const struct neighbour_result *step = next; step < end; step++)
        rows += step == next || strcmp(step->variable, step[-1].variable) != 0;
    markup_add(report->html,
               "<section id=\"steps\"><h2>A step down or up</h2>\n<p>The change in <code>%s</code> "
               "when one variable moves, with its %g%% interval, on seeds of their own.</p>\n",
               report->result->selection->objective, report->percent);
    size_t shown = report_fold(report, rows, "variable");
    text_add(report->html,
             "<div class=\"scroll\"><table><thead><tr><th>variable</th>"
             "<th class=\"number\">is</th><th class=\"number\">down to</th><th>change</th>"
             "<th class=\"number\">up to</th><th>change</th></tr></thead>\n<tbody>");
    for (; next < end && shown-- > 0;) {
        const struct neighbour_result *first = next, *sides[2] = {NULL, NULL};
        for (; next < end && !strcmp(next->variable, first->variable); next++)
            sides[next->to > next->from] = next;
        markup_add(report->html, "<tr><th>%s</th><td class=\"number\"><b>%s</b></td>",
                   first->variable, NUMBER_TEXT(first->from));
        add_step(report, sides[0]);
        add_step(report, sides[1]);
        text_add(report->html, "</tr>\n");
    }
    text_add(report->html, "</tbody></table></div>\n");
    report_unfold(report, rows);
    text_add(report->html, "</section>\n");
}

void report_search(const struct report *report) {
    const struct search_result *search = report_search_of(report);
    if (search)
        add_progress(report, search);
    if (search && search->neighbours.count)
        add_steps(report, search);
}
