#include <math.h>

#include "output/fit/fit_findings.h"
#include "output/text/summary_grid.h"

enum {
    FITS_OF_A_GROUP = 4,
};

const char *fit_text_verdict(const struct fit_findings *findings, const struct fit *fit) {
    if (!fit->acceptable)
        return "rejected";
    return fit_misleads(fit_findings_wait_ratio(findings, fit)) ? "misleads" : "fits";
}

const char *fit_text_subject(const struct fit_findings *findings, struct arena *arena) {
    if (findings->group)
        return text_format(arena, "Where %s is %s", findings->by, findings->group);
    if (!findings->column)
        return findings->file;
    return text_format(arena, "%s in %s", findings->column, findings->file);
}

const char *fit_text_facts(const struct fit_findings *findings, struct arena *arena) {
    const struct fit_sample *sample = &findings->sample;
    struct text text = {.arena = arena};
    text_add_format(&text, "%zu %s", sample->count,
                    findings->are_counts ? "counts"
                    : findings->rate     ? "gaps between arrivals"
                                         : "values");
    if (sample->count)
        text_add_format(&text, ", mean %.5g", sample->mean);
    if (sample->count > 1)
        text_add_format(&text, ", sd %.5g, from %.5g to %.5g", fit_findings_sd(findings),
                        sample->least, sample->greatest);
    if (findings->fitted.censored)
        text_add_format(&text, "; %zu censored", findings->fitted.censored->count);
    if (findings->filtered_count)
        text_add_format(&text, "; %zu left out by --where", findings->filtered_count);
    if (findings->skipped_count)
        text_add_format(&text, "; %zu skipped as missing", findings->skipped_count);
    return text.bytes;
}

static const char *moment_text(double moment, struct arena *arena) {
    return isinf(moment) ? "infinite" : text_format(arena, "%.4g", moment);
}

static void add_fits(const struct fit_findings *findings, size_t count, struct text *text) {
    struct arena *arena = text->arena;
    struct summary_grid grid = {.arena = arena, .alignment = "rrrrrll"};
    summary_grid_add(
        &grid, (const char *[]){"mean", "sd", "BIC - best", "KS", "p", "verdict", "expression"});
    for (size_t i = 0; i < count; i++) {
        const struct fit *fit = &findings->fits.items[i];
        summary_grid_add(
            &grid,
            (const char *[]){
                moment_text(fit->moments.mean, arena), moment_text(fit->moments.sd, arena),
                text_format(arena, "%.1f", fabs(fit->bic - findings->fits.items[0].bic)),
                text_format(arena, "%.4f", fit->ks), text_format(arena, "%.3f", fit->p_value),
                fit_text_verdict(findings, fit), fit_expression(fit, &findings->fitted, arena)});
    }
    summary_grid_write(&grid, text);
}

static void add_findings(const struct fit_findings *findings, struct text *text) {
    struct arena *arena = text->arena;
    text_add_format(text, "%s: %s\n", summary_grid_plain(arena, fit_text_subject(findings, arena)),
                    fit_text_facts(findings, arena));
    size_t count = findings->fits.count;
    if (count)
        add_fits(findings, findings->by && count > FITS_OF_A_GROUP ? FITS_OF_A_GROUP : count, text);
    if (findings->empirical)
        text_add_format(text, "To resample the data: %s\n",
                        summary_grid_plain(arena, findings->empirical));
    if (findings->rate)
        text_add_format(text, "For a source: \"rate\": %s\n",
                        fit_expression_rate(findings->rate, arena));
    if (findings->rate && findings->origin && !findings->group)
        text_add_format(text, "Time 0 is %s\n", findings->origin);
}

const char *fit_text_summary(const struct fit_findings *findings, struct arena *arena) {
    struct text text = {.arena = arena};
    add_findings(findings, &text);
    for (size_t i = 0; i < findings->group_count; i++) {
        text_add(&text, "\n");
        add_findings(&findings->groups[i], &text);
    }
    return text.bytes;
}
