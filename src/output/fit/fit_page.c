#include <math.h>

#include "output/fit/fit_findings.h"
#include "output/html/chart.h"
#include "output/html/markup.h"
#include "output/html/page.h"

enum {
    PLOTTED_FITS = 3,
    QUANTILE_POINTS = 150,
    HISTOGRAM_BARS = 40,
    ORDER_BLOCKS = 50,
};

static void add_answer(const struct fit_findings *findings, struct text *html) {
    struct arena *arena = html->arena;
    const struct fit *best = NULL;
    for (size_t i = findings->fits.count; i-- > 0;)
        best = findings->fits.items[i].acceptable ? &findings->fits.items[i] : best;
    if (findings->rate && findings->rate->varies)
        markup_add(html, "<p class=\"answer\">The rate of arrivals changes over time.</p>\n");
    else if (best)
        markup_add(html, "<p class=\"answer\">The best fit is <code>%s</code></p>\n",
                   fit_text_expression(best, &findings->sample, arena));
    else
        markup_add(html, "<p class=\"answer\">No family fits these values.</p>\n");
    for (size_t i = 0; i < findings->warnings.count; i++)
        markup_add(html, "<p class=\"warning\">%s</p>\n", findings->warnings.items[i].message);
}

static void add_steps(struct chart *chart, const char *name, unsigned style,
                      struct fit_rate_steps steps, double end) {
    struct chart_series *series = chart_add_series(chart, name, CHART_LINE | CHART_STEPS | style);
    for (size_t i = 0; i < steps.count; i++)
        if (steps.items[i].exposure > 0)
            chart_add_point(series, steps.items[i].start, fit_rate_value(steps.items[i]));
    chart_add_point(series, end, fit_rate_value(steps.items[steps.count - 1]));
}

static void add_rate(const struct fit_rate *rate, struct text *html) {
    struct chart chart = {.arena = html->arena,
                          .title = "Rate of arrivals",
                          .x.label = rate->period > 0 ? "time within the period" : "time",
                          .y = {.label = "arrivals per unit of time", .from_zero = true}};
    add_steps(&chart, "counted", CHART_FILLED, rate->bins, rate->end);
    add_steps(&chart, "estimated", 0, rate->steps, rate->end);
    chart_write(&chart, html);
    markup_add(html,
               "<p>For a source: <code>\"rate\": %s</code></p>\n<h2>Gaps between arrivals</h2>\n",
               fit_text_rate(rate, html->arena));
}

static void add_table(const struct fit_findings *findings, struct text *html) {
    static const char *const headings[] = {"BIC above the best", "KS distance", "p-value",
                                           "Anderson-Darling"};
    text_add(html, "<div class=\"scroll\"><table>\n<tr><th>Expression</th><th>Verdict</th>");
    for (size_t i = 0; i < COUNT_OF(headings); i++)
        markup_add(html, "<th class=\"number\">%s</th>", headings[i]);
    for (size_t i = 0; i < findings->fits.count; i++) {
        const struct fit *fit = &findings->fits.items[i];
        const double numbers[] = {fit->bic - findings->fits.items[0].bic, fit->ks, fit->p_value,
                                  fit->anderson_darling};
        const int decimals[] = {1, 4, 3, 2};
        markup_add(html, "</tr>\n<tr><td><code>%s</code></td><td>%s</td>",
                   fit_text_expression(fit, &findings->sample, html->arena),
                   fit->acceptable ? "fits" : "rejected");
        for (size_t j = 0; j < COUNT_OF(numbers); j++)
            markup_add(html, "<td class=\"number\">%s</td>",
                       markup_rounded(html->arena, numbers[j], decimals[j]));
    }
    text_add(html, "</tr>\n</table></div>\n<p class=\"note\">A lower BIC is better, and a "
                   "difference under 2 is a tie. "
                   "The KS distance is the widest gap between the fitted and the observed share of "
                   "values below any point.</p>\n");
}

static void add_quantile_plot(const struct fit_findings *findings, const struct fit *fit,
                              struct text *html) {
    const struct fit_sample *sample = &findings->sample;
    struct chart chart = {.arena = html->arena,
                          .title = text_format(html->arena, "Q-Q plot: %s", fit->family->name),
                          .caption = "A good fit keeps to the diagonal. Points above it at the "
                                     "right show a longer tail in the data.",
                          .x.label = "fitted",
                          .y.label = "observed",
                          .diagonal = true};
    struct chart_series *series = chart_add_series(&chart, NULL, CHART_POINTS);
    size_t count = sample->count < QUANTILE_POINTS ? sample->count : QUANTILE_POINTS;
    for (size_t i = 0; i < count; i++) {
        double share = (i + 0.5) / count;
        chart_add_point(series, fit_quantile(fit, sample, share),
                        fit_sample_quantile(sample, share));
    }
    chart_write(&chart, html);
}

/* Each bar holds a whole number of rounding steps, or their heights would see-saw. */
static void add_histogram(const struct fit_findings *findings, struct text *html) {
    const struct fit_sample *sample = &findings->sample;
    double step = sample->resolution, top = fit_sample_quantile(sample, 0.995);
    double range = (top > sample->least ? top : sample->greatest) - sample->least;
    double width = range / fmin(HISTOGRAM_BARS, ceil(sqrt(sample->count)));
    width = step > 0 ? step * fmax(1, ceil(width / step)) : width;
    size_t bars = (size_t)(range / width) + 1;
    struct chart chart = {.arena = html->arena,
                          .title = "Histogram",
                          .x.label = "value",
                          .y = {.label = "count", .from_zero = true}};
    struct chart_series *observed =
        chart_add_series(&chart, "observed", CHART_LINE | CHART_STEPS | CHART_FILLED);
    double first = sample->least - step / 2;
    for (size_t bar = 0, next = 0; bar < bars; bar++) {
        size_t before = next;
        while (next < sample->count && sample->sorted[next] < first + (bar + 1) * width)
            next++;
        for (size_t edge = bar; edge <= bar + (bar + 1 == bars); edge++)
            chart_add_point(observed, first + edge * width, next - before);
    }
    for (size_t i = 0; i < findings->fits.count && i < PLOTTED_FITS; i++) {
        const struct fit *fit = &findings->fits.items[i];
        struct chart_series *series = chart_add_series(&chart, fit->family->name, CHART_LINE);
        for (size_t bar = 0; bar < bars; bar++) {
            double left = first + bar * width;
            double mass = fit->family->cdf(fit->parameters, left + width) -
                          fit->family->cdf(fit->parameters, left);
            chart_add_point(series, left + width / 2, sample->count * mass);
        }
    }
    chart_write(&chart, html);
}

static void add_order_plot(const struct fit_findings *findings, struct text *html) {
    size_t count = findings->sample.count, blocks = count < ORDER_BLOCKS ? count : ORDER_BLOCKS;
    struct chart chart = {.arena = html->arena,
                          .title = "In the order of the file",
                          .caption = "Means of consecutive values. A slope or slow waves show that "
                                     "one law does not hold throughout.",
                          .x = {.label = "position", .whole = true},
                          .y = {.label = "mean", .rule = {findings->sample.mean, "overall"}}};
    struct chart_series *series = chart_add_series(&chart, NULL, CHART_POINTS);
    for (size_t block = 0; block < blocks; block++) {
        size_t first = block * count / blocks, end = (block + 1) * count / blocks;
        double sum = 0;
        for (size_t i = first; i < end; i++)
            sum += findings->values[i];
        chart_add_point(series, (first + end + 1) / 2.0, sum / (end - first));
    }
    chart_write(&chart, html);
}

void fit_page_write(const struct fit_findings *findings, struct sink *sink, struct arena *arena) {
    const struct fit_sample *sample = &findings->sample;
    const char *title = text_format(arena, "Fits to %s", fit_text_subject(findings, arena));
    struct text html = {.arena = arena};
    markup_add(
        &html,
        "<header><h1>%s</h1><p class=\"facts\">%s %s, with mean %s, from %s to %s</p></header>\n",
        title, markup_rounded(arena, sample->count, 0),
        findings->rate ? "gaps between arrivals" : "values", markup_number(arena, sample->mean, 4),
        markup_number(arena, sample->least, 4), markup_number(arena, sample->greatest, 4));
    add_answer(findings, &html);
    if (findings->rate)
        add_rate(findings->rate, &html);
    if (findings->fits.count) {
        add_table(findings, &html);
        text_add(&html, "<div class=\"figures\">\n");
        add_histogram(findings, &html);
        for (size_t i = 0; i < findings->fits.count && i < PLOTTED_FITS; i++)
            add_quantile_plot(findings, &findings->fits.items[i], &html);
        add_order_plot(findings, &html);
        text_add(&html, "</div>\n");
    }
    if (findings->empirical)
        markup_add(&html, "<p>To resample the data: <code>%s</code></p>\n", findings->empirical);
    page_write(title, &html, sink);
}
