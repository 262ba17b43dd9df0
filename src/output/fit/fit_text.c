#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/number.h"
#include "output/fit/fit_findings.h"
#include "output/text/summary_grid.h"

enum {
    PARAMETER_DIGITS = 6,
    EDGE_DIGITS = 12,
    MOST_DIGITS = 17,
};

static void add_rounded(struct text *text, double value, int digits) {
    char rounded[NUMBER_TEXT_SIZE];
    snprintf(rounded, sizeof rounded, "%.*e", digits - 1, value);
    text_add_number(text, strtod(rounded, NULL));
}

const char *fit_text_expression(const struct fit *fit, const struct fit_sample *sample,
                                struct arena *arena) {
    const struct fit_family *family = fit->family;
    /* Values far from 0 spend their first digits on where they are, not on how they spread. */
    double spent = floor(log10(fmax(1, fabs(sample->mean) / sample->sd / 10)));
    int digits = family == &fit_discrete_uniform ? MOST_DIGITS : PARAMETER_DIGITS + (int)spent;
    struct text text = {.arena = arena};
    text_add_format(&text, "%s(", family->name);
    for (size_t i = 0; i < fit->parameter_count; i++) {
        text_add(&text, i ? ", " : "");
        if (family->named)
            text_add_format(&text, "%s=", family->parameters[i]);
        add_rounded(&text, fit->parameters[i], digits);
    }
    /* A negative delay would stop the run. */
    text_add(&text, family == &fit_normal && sample->least >= 0 ? ", min=0)" : ")");
    return text.bytes;
}

const char *fit_text_rate(const struct fit_rate *rate, struct arena *arena) {
    struct text text = {.arena = arena};
    for (size_t i = 0; i < rate->steps.count; i++) {
        text_add(&text, i ? ", " : "{\"times\": [");
        add_rounded(&text, rate->steps.items[i].start, EDGE_DIGITS);
    }
    for (size_t i = 0; i < rate->steps.count; i++) {
        text_add(&text, i ? ", " : "], \"values\": [");
        add_rounded(&text, fit_rate_value(rate->steps.items[i]), PARAMETER_DIGITS);
    }
    text_add(&text, "]");
    if (rate->period > 0)
        text_add_format(&text, ", \"period\": %s", NUMBER_TEXT(rate->period));
    text_add(&text, "}");
    return text.bytes;
}

const char *fit_text_subject(const struct fit_findings *findings, struct arena *arena) {
    if (!findings->column)
        return findings->file;
    return text_format(arena, "%s in %s", findings->column, findings->file);
}

const char *fit_text_summary(const struct fit_findings *findings, struct arena *arena) {
    const struct fit_sample *sample = &findings->sample;
    struct text text = {.arena = arena};
    text_add_format(&text, "%s: %zu %s, mean %.5g, from %.5g to %.5g\n",
                    summary_grid_plain(arena, fit_text_subject(findings, arena)), sample->count,
                    findings->rate ? "gaps between arrivals" : "values", sample->mean,
                    sample->least, sample->greatest);
    struct summary_grid grid = {.arena = arena, .alignment = "lrrrl"};
    summary_grid_add(&grid, (const char *[]){"expression", "BIC - best", "KS", "p", "verdict"});
    for (size_t i = 0; i < findings->fits.count; i++) {
        const struct fit *fit = &findings->fits.items[i];
        summary_grid_add(&grid,
                         (const char *[]){fit_text_expression(fit, sample, arena),
                                          text_format(arena, "%.1f",
                                                      fabs(fit->bic - findings->fits.items[0].bic)),
                                          text_format(arena, "%.4f", fit->ks),
                                          text_format(arena, "%.3f", fit->p_value),
                                          fit->acceptable ? "fits" : "rejected"});
    }
    if (findings->fits.count)
        summary_grid_write(&grid, &text);
    if (findings->empirical)
        text_add_format(&text, "To resample the data: %s\n",
                        summary_grid_plain(arena, findings->empirical));
    if (findings->rate)
        text_add_format(&text, "For a source: \"rate\": %s\n",
                        fit_text_rate(findings->rate, arena));
    return text.bytes;
}
