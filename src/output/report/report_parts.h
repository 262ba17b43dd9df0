/* What the sections of the report share. Each section adds nothing if it has nothing to show. */
#ifndef OUTPUT_REPORT_REPORT_PARTS_H
#define OUTPUT_REPORT_REPORT_PARTS_H

#include "output/html/chart.h"
#include "output/html/markup.h"
#include "output/report/report.h"
#include "output/report/rerun.h"

enum {
    REPORT_MOST_HEADLINES = 4,
    REPORT_OPEN_ROWS = 24,   /* a longer table is folded away */
    REPORT_MOST_ROWS = 1000, /* and one longer than this is cut */
};

struct report {
    const struct report_subject *subject;
    const struct result *result;
    struct arena *arena;
    struct text *html;
    const struct scenario_result *focus; /* the one shown in detail; it may have no metrics */
    struct names headlines;              /* the focus's metrics that matter most, in order */
    double percent;                      /* the confidence level */
};

/* report_outline.c */

/* Chooses the focus and the headlines. */
void report_outline(struct report *report);

/* Never NULL: a metric that the scenario lacks is all NaN, and has no name. */
const struct metric_result *report_metric(const struct scenario_result *scenario, const char *name);

/* The value that a metric should have, by `expect` or else by theory; NaN for none. */
double report_target(const struct metric_result *metric);

/* The rule for a constraint such as "wait <= 2" on this metric; it has no label without one. */
struct chart_rule report_limit(const struct report *report, const char *metric);

/* The baseline's name; in a sweep, that of the named scenario which is the baseline throughout. */
const char *report_baseline(const struct report *report);

bool report_is_best(const struct report *report, const char *scenario);
bool report_has_no_steady_state(const struct scenario_result *scenario);

/* report_text.c */

const char *report_count(const struct report *report, double count, const char *noun);
const char *report_mean(struct arena *arena, const struct interval *interval);

/* "1.2 to 1.4", "never seen; below 0.003", "no interval" or, where every run gave the same value,
 * "no variation". */
const char *report_bounds(struct arena *arena, const struct interval *interval);

/* A table cell with the mean and its half-width, or its ends where they are lopsided. */
void report_estimate_cell(const struct report *report, const struct interval *interval);

/* These go around a table of `rows` rows, of which the first returns how many to write. */
size_t report_fold(const struct report *report, size_t rows, const char *noun);
void report_unfold(const struct report *report, size_t rows);

/* report_search.c: NULL unless the result is of a search. */
const struct search_result *report_search_of(const struct report *report);

/* report_series.c: one metric period by period, if it has periods. */
void report_series_chart(const struct report *report, const char *metric, struct text *html);

/* report_run.c: the focus, bound anew for short runs. It raises where that cannot be done. */
struct rerun report_rerun(const struct report *report, bool traced, struct arena *scratch);

/* The sections, in the page's order. */

void report_design(const struct report *report);
void report_answer(const struct report *report);
void report_warnings(const struct report *report);
void report_model(const struct report *report);
void report_search(const struct report *report);
void report_roster(const struct report *report);
void report_selection(const struct report *report);
void report_sweep(const struct report *report);
void report_differences(const struct report *report);
void report_theory(const struct report *report);
void report_scenarios(const struct report *report);
void report_series(const struct report *report);
void report_metrics(const struct report *report);
void report_run(const struct report *report);

#endif
