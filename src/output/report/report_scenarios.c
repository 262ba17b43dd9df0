/* The tables that have a row for each scenario: the candidates of a selection, or else all. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "output/report/report_parts.h"

enum {
    LEADING_CANDIDATES = 10 /* stay in view when the whole table is folded */
};

static void open_table(const struct report *report, const char *word_heading,
                       const char *extra_heading) {
    markup_add(report->html, "<div class=\"scroll\"><table><thead><tr><th>scenario</th>");
    if (word_heading)
        markup_add(report->html, "<th>%s</th>", word_heading);
    if (extra_heading)
        markup_add(report->html, "<th class=\"number\">%s</th>",
                   markup_shortened(report->arena, extra_heading, 60));
    for (size_t i = 0; i < report->headlines.count; i++)
        markup_add(report->html, "<th class=\"number\">%s</th>", report->headlines.items[i]);
    text_add(report->html, "<th class=\"number\">replications</th></tr></thead>\n<tbody>");
}

static void open_row(const struct report *report, const struct scenario_result *scenario) {
    markup_add(report->html, "<tr%s><th>%s",
               report_is_best(report, scenario->name) ? " class=chosen"
               : report_has_no_steady_state(scenario) ? " class=unsound"
                                                      : "",
               scenario->name);
    for (size_t w = 0; w < scenario->warnings.count; w++) {
        const struct warning *warning = &scenario->warnings.items[w];
        if (w == 0 || strcmp(warning->code, warning[-1].code) != 0)
            markup_add(report->html, " <small class=\"flag\" title=\"%s\">%s</small>",
                       markup_shortened(report->arena, warning->message, 300), warning->code);
    }
    text_add(report->html, "</th>");
}

static void close_row(const struct report *report, const struct scenario_result *scenario) {
    for (size_t i = 0; i < report->headlines.count; i++)
        report_estimate_cell(report,
                             &report_metric(scenario, report->headlines.items[i])->interval);
    markup_add(report->html, "<td class=\"number\">%s</td></tr>\n",
               markup_rounded(report->arena, (double)scenario->replication_count, 0));
}

struct ranked {
    const struct candidate_result *candidate;
    const struct scenario_result *scenario;
    size_t standing;
    double score; /* lower is better */
};

static int by_rank(const void *one, const void *other) {
    const struct ranked *a = one, *b = other;
    if (a->standing != b->standing)
        return a->standing < b->standing ? -1 : 1;
    if (a->score != b->score)
        return a->score < b->score ? -1 : 1;
    return (a->candidate > b->candidate) - (a->candidate < b->candidate);
}

static size_t standing_of(const char *outcome) {
    static const char *const OUTCOMES[] = {"best", "undecided", "worse", "infeasible", "unstable"};
    size_t standing = 0;
    while (standing < COUNT_OF(OUTCOMES) && strcmp(outcome, OUTCOMES[standing]) != 0)
        standing++;
    return standing;
}

static void add_candidates(const struct report *report, const struct ranked *rows, size_t count) {
    const char *objective = report->result->selection->objective;
    bool is_headline = names_find(&report->headlines, objective) != NAME_ABSENT;
    open_table(report, "outcome", is_headline ? NULL : objective);
    for (size_t i = 0; i < count; i++) {
        open_row(report, rows[i].scenario);
        markup_add(report->html, "<td>%s</td>", rows[i].candidate->outcome);
        if (!is_headline)
            markup_add(report->html, "<td class=\"number\">%s</td>",
                       markup_number(report->arena, rows[i].candidate->objective, 4));
        close_row(report, rows[i].scenario);
    }
    text_add(report->html, "</tbody></table></div>\n");
}

static void add_question(const struct report *report) {
    const struct selection *selection = report->result->selection;
    const struct select_section *select = &report->result->experiment->select;
    markup_add(report->html, "<p>The goal is the %s <code>%s</code>",
               selection->maximize ? "highest" : "lowest", selection->objective);
    for (size_t i = 0; i < select->constraints.count; i++)
        markup_add(report->html, " %s <code>%s</code>%s", i ? "and" : "for which",
                   select->constraints.items[i].text,
                   select->constraints.items[i].in_each_period ? " in each period" : "");
    text_add(report->html, ".");
    if (selection->indifference > 0)
        markup_add(report->html, " A difference below %s does not matter.",
                   markup_number(report->arena, selection->indifference, 3));
    if (selection->search && !report->result->partial)
        text_add(report->html,
                 " These finalists of the search were compared on fresh seeds, and their "
                 "metrics were then estimated on others again.");
    text_add(report->html, "</p>\n");
}

void report_selection(const struct report *report) {
    const struct result *result = report->result;
    const struct selection *selection = result->selection;
    if (!selection)
        return;
    struct names names = {0};
    size_t *indices = ARENA_NEW(report->arena, size_t, result->scenario_count);
    for (size_t s = 0; s < result->scenario_count; s++)
        indices[names_add(&names, report->arena, result->scenarios[s].name)] = s;
    struct ranked *rows = ARENA_NEW(report->arena, struct ranked, selection->candidates.count);
    size_t count = 0;
    for (size_t i = 0; i < selection->candidates.count; i++) {
        const struct candidate_result *candidate = &selection->candidates.items[i];
        size_t found = names_find(&names, candidate->scenario);
        double score = selection->maximize ? -candidate->objective : candidate->objective;
        if (found != NAME_ABSENT)
            rows[count++] =
                (struct ranked){candidate, &result->scenarios[indices[found]],
                                standing_of(candidate->outcome), isnan(score) ? INFINITY : score};
    }
    text_add(report->html, "<section id=\"selection\"><h2>The choice</h2>\n");
    add_question(report);
    /* A short table is clearer in the file's order, where the limit falls between neighbours. */
    if (count > REPORT_OPEN_ROWS) {
        qsort(rows, count, sizeof *rows, by_rank);
        add_candidates(report, rows, LEADING_CANDIDATES);
    }
    add_candidates(report, rows, report_fold(report, count, "candidate"));
    report_unfold(report, count);
    text_add(report->html, "</section>\n");
}

void report_scenarios(const struct report *report) {
    const struct result *result = report->result;
    if (result->scenario_count == 1 || result->selection)
        return;
    text_add(report->html, "<section id=\"scenarios\"><h2>The scenarios</h2>\n");
    size_t count = report_fold(report, result->scenario_count, "scenario");
    open_table(report, NULL, NULL);
    for (size_t s = 0; s < count; s++) {
        open_row(report, &result->scenarios[s]);
        close_row(report, &result->scenarios[s]);
    }
    text_add(report->html, "</tbody></table></div>\n");
    report_unfold(report, result->scenario_count);
    text_add(report->html, "</section>\n");
}
