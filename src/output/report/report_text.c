/* Phrases and cells that several sections use. */
#include <math.h>

#include "output/report/report_parts.h"

const char *report_count(const struct report *report, double count, const char *noun) {
    return text_format(report->arena, "%s %s%s", markup_rounded(report->arena, count, 0), noun,
                       count == 1 ? "" : "s");
}

const char *report_mean(struct arena *arena, const struct interval *interval) {
    return markup_estimate(arena, interval->mean,
                           interval->evidence == EVIDENCE_NONE ? 0 : interval->half_width);
}

const char *report_bounds(struct arena *arena, const struct interval *interval) {
    if (isnan(interval->lower) || isnan(interval->upper))
        return "no interval";
    if (interval->lower == interval->upper)
        return "no variation";
    if (interval->evidence == EVIDENCE_NONE)
        return interval->upper > interval->mean
                   ? text_format(arena, "never seen; below %s",
                                 markup_number(arena, interval->upper, 2))
                   : text_format(arena, "always seen; above %s",
                                 markup_estimate(arena, interval->lower, interval->half_width));
    return text_format(arena, "%s to %s",
                       markup_estimate(arena, interval->lower, interval->half_width),
                       markup_estimate(arena, interval->upper, interval->half_width));
}

void report_estimate_cell(const struct report *report, const struct interval *interval) {
    markup_add(report->html, "<td class=\"number\">%s", report_mean(report->arena, interval));
    double shorter = fmin(interval->upper - interval->mean, interval->mean - interval->lower);
    if (shorter < 0.6 * interval->half_width && interval->half_width > 1e-10 * fabs(interval->mean))
        markup_add(report->html, " <small>(%s)</small>", report_bounds(report->arena, interval));
    else if (interval->half_width > 1e-10 * fabs(interval->mean))
        markup_add(report->html, " <small>±%s</small>",
                   markup_estimate(report->arena, interval->half_width, interval->half_width));
    text_add(report->html, "</td>");
}

size_t report_fold(const struct report *report, size_t rows, const char *noun) {
    if (rows > REPORT_OPEN_ROWS)
        markup_add(report->html, "<details><summary>Show %s %s</summary>\n",
                   rows > REPORT_MOST_ROWS ? "the first" : "all",
                   report_count(report, fmin((double)rows, REPORT_MOST_ROWS), noun));
    return rows < REPORT_MOST_ROWS ? rows : REPORT_MOST_ROWS;
}

void report_unfold(const struct report *report, size_t rows) {
    if (rows > REPORT_MOST_ROWS)
        markup_add(report->html, "<p class=\"note\">The result file holds %s.</p>",
                   report_count(report, (double)(rows - REPORT_MOST_ROWS), "more row"));
    if (rows > REPORT_OPEN_ROWS)
        text_add(report->html, "</details>\n");
}
