#include "api/fit_request.h"

#include <math.h>
#include <string.h>

#include "base/encoding.h"
#include "base/number.h"
#include "base/text.h"
#include "input/table/table.h"
#include "input/table/table_value.h"
#include "output/fit/fit_findings.h"

enum {
    FEW_VALUES = 30,
    MOST_LISTED_VALUES = 1000
};

static const struct place nowhere = {0};

/* An argument's bytes need not be UTF-8, as the outputs must be. */
static const char *as_utf8(const char *argument, struct arena *arena) {
    char *copy = arena_string(arena, argument);
    size_t length = strlen(copy);
    for (size_t valid = 0; (valid += encoding_valid_length(copy + valid, length - valid)) < length;)
        copy[valid] = '?';
    return copy;
}

static struct table_options read_options(const struct fit_request *request, struct arena *arena) {
    struct table_options options = {.spelling = TABLE_AS_FLAG};
    for (size_t i = 0; i < request->option_count; i++) {
        const struct fit_option *option = &request->options[i];
        if (!table_set_option(&options, option->name, as_utf8(option->value, arena), NULL, arena))
            place_refuse(arena, &nowhere, "there is no option --%s; %s", option->name,
                         names_advice(arena, option->name, table_option_names, TABLE_OPTION_COUNT));
    }
    return options;
}

/* NaN where the option was not given. */
static double read_length(const char *name, const char *typed, bool may_be_zero,
                          struct arena *arena) {
    if (!typed)
        return NAN;
    struct cell_value value = table_value_number(cell_from_string(typed), '.');
    if (value.kind != VALUE_NUMBER || value.number > FIT_LARGEST_VALUE ||
        !(value.number > 1 / FIT_LARGEST_VALUE || (may_be_zero && value.number == 0)))
        place_refuse(
            arena, &nowhere,
            "--%s %s is not a length of time; give a number above 0, in the unit of the values",
            name, as_utf8(typed, arena));
    return value.number;
}

static void check_values(const struct table *table, bool arrivals, struct arena *arena) {
    const double *values = table->columns[0].values;
    size_t fewest = FIT_FEWEST_VALUES + arrivals;
    if (table->row_count < fewest)
        place_refuse(arena, &(struct place){.file = table->file},
                     "%zu value%s too few to fit; give %zu or more", table->row_count,
                     table->row_count == 1 ? " is" : "s are", fewest);
    for (size_t row = 0; row < table->row_count; row++) {
        if (fabs(values[row]) > FIT_LARGEST_VALUE)
            table_refuse_cell(table, row, 0, arena,
                              "this is too large to fit; keep values within 1e100");
        if (arrivals && values[row] < 0)
            table_refuse_cell(
                table, row, 0, arena,
                "this arrival is before time 0; move time 0 back, as with --origin first");
    }
}

static const struct fit_rate *estimate_rate(const struct fit_sample *times,
                                            struct fit_rate_request request, const char *file,
                                            struct arena *arena) {
    const struct place place = {.file = file};
    double span = times->greatest - times->least;
    if (!(span > 1e-9 * times->greatest && span > 1 / FIT_LARGEST_VALUE))
        place_refuse(arena, &place, "the arrivals are all at one time; choose another column");
    if (request.period > span * FIT_RATE_MOST_BINS ||
        (request.period > 0 && request.period < 1e-9 * times->greatest))
        place_refuse(
            arena, &place,
            "--period %s does not suit arrivals that span %.6g; give it in the unit of the values",
            NUMBER_TEXT(request.period), span);
    struct fit_rate *rate = ARENA_NEW(arena, struct fit_rate, 1);
    if (!fit_rate_estimate(times, request, rate, arena))
        place_refuse(arena, &place,
                     "--step %s would give more than %d steps; lengthen it, or give a --period",
                     NUMBER_TEXT(request.step), FIT_RATE_MOST_BINS);
    return rate;
}

/* A date that lost its format in a spreadsheet is a count of days; these are 2000 to 2049. */
static void warn_about_day_numbers(struct fit_findings *findings, size_t count,
                                   struct arena *arena) {
    for (size_t i = 0; i < count; i++)
        if (findings->values[i] < 36526 || findings->values[i] >= 54789)
            return;
    warnings_add(&findings->warnings, arena, "day_numbers",
                 "the values look like a spreadsheet's day numbers, which --unit does not convert; "
                 "if they are dates, format the column as dates and save it again");
}

/* Puts the gaps between the arrivals, in order of time, in place of the values. */
static void take_arrivals(struct fit_findings *findings, size_t count,
                          struct fit_rate_request request, struct arena *arena) {
    struct fit_sample times = fit_sample_make(findings->values, count, arena);
    if (memcmp(times.sorted, findings->values, count * sizeof *times.sorted) != 0)
        warnings_add(&findings->warnings, arena, "unsorted",
                     "the arrivals are not in order of time, so they were sorted; if they are "
                     "clock times from several days, the rate is too high, so add the dates");
    findings->rate = estimate_rate(&times, request, findings->file, arena);
    double *gaps = ARENA_NEW(arena, double, count - 1);
    for (size_t i = 1; i < count; i++) {
        double gap = times.sorted[i] - times.sorted[i - 1];
        gaps[i - 1] = times.resolution > 0 ? round(gap / times.resolution) * times.resolution : gap;
    }
    findings->values = gaps;
}

static bool can_be_quoted(const char *text) {
    return !strpbrk(text, "\n\r") && encoding_valid_length(text, strlen(text)) == strlen(text);
}

static void add_quoted(struct text *text, const char *before, const char *string) {
    text_add_format(text, "%s'", before);
    for (; *string; string++)
        text_add_bytes(text, *string == '\'' ? "''" : string, 1 + (*string == '\''));
    text_add(text, "'");
}

/* It names the file where that can be read again the same way, and otherwise lists the values. */
static const char *empirical_expression(const struct fit_request *request,
                                        const struct table *table,
                                        const struct fit_findings *findings, struct arena *arena) {
    struct text text = {.arena = arena};
    if (strcmp(request->path, "-") == 0 || !can_be_quoted(request->path) ||
        warnings_have(&findings->warnings, "unsorted")) {
        if (findings->sample.count > MOST_LISTED_VALUES)
            return NULL;
        for (size_t i = 0; i < findings->sample.count; i++)
            text_add_format(&text, "%s%s", i ? ", " : "empirical([",
                            NUMBER_TEXT(findings->values[i]));
        text_add(&text, "])");
        return text.bytes;
    }
    const struct table_column *column = &table->columns[0];
    add_quoted(&text, "empirical(", request->path);
    if (request->column && column->name && can_be_quoted(column->name) &&
        !text_is_digits(request->column))
        add_quoted(&text, ", column=", column->name);
    else if (request->column)
        text_add_format(&text, ", column=%zu", column->number);
    for (size_t i = 0; i < request->option_count; i++) {
        const struct fit_option *option = &request->options[i];
        if (!findings->rate || strcmp(option->name, "origin") != 0)
            add_quoted(&text, text_format(arena, ", %s=", option->name),
                       strcmp(option->value, "\t") == 0 ? "tab" : as_utf8(option->value, arena));
    }
    text_add(&text, findings->rate ? ", origin='first', gaps=true)" : ")");
    return text.bytes;
}

static void warn_about_rate(struct fit_findings *findings, struct arena *arena) {
    const struct fit_rate *rate = findings->rate;
    warnings_add(&findings->warnings, arena, "varying_rate",
                 "the rate of arrivals changes over time, which no law of the gaps can show; give "
                 "the source the estimated \"rate\" in place of an \"interarrival\"");
    if (!rate->is_poisson)
        warnings_add(
            &findings->warnings, arena, "not_poisson",
            "the arrivals are %s than the Poisson arrivals of a \"rate\" (dispersion %.2f, not 1), "
            "so it would make waits too %s; replay them as a \"log\" to compare",
            rate->dispersion > 1 ? "more bunched" : "more regular", rate->dispersion,
            rate->dispersion > 1 ? "short" : "long");
}

static void warn_about_order(struct fit_findings *findings, struct arena *arena) {
    const struct fit_order *order = &findings->order;
    if (order->is_ascending && !findings->rate) {
        warnings_add(&findings->warnings, arena, "ascending",
                     "the values only rise; if they are times of arrival, add --arrivals to fit "
                     "their gaps and their rate");
        return;
    }
    if (order->is_drifting)
        warnings_add(&findings->warnings, arena, "drifting",
                     "the level of the values drifts through the file, so one law does not hold "
                     "throughout; fit each stretch by itself, or replay the values with trace()");
    /* Rounding a time lengthens one gap and shortens the next. */
    double coarseness = findings->rate ? findings->sample.resolution / findings->sample.sd : 0;
    bool is_from_rounding =
        order->autocorrelation < 0 && -order->autocorrelation < coarseness * coarseness / 2;
    if (order->is_autocorrelated && !is_from_rounding)
        warnings_add(
            &findings->warnings, arena, "autocorrelated",
            "neighbouring values are correlated (%.2f), and a fit or empirical() draws them "
            "independently; replay them with trace() or cycle() to see whether it matters",
            order->autocorrelation);
}

static void warn_about_fits(struct fit_findings *findings, struct arena *arena) {
    const struct fit_sample *sample = &findings->sample;
    if (!findings->fits.count) {
        warnings_add(&findings->warnings, arena, "constant",
                     "the values do not differ, so there is nothing to fit; write %s",
                     NUMBER_TEXT(sample->least));
        return;
    }
    bool has_fit = false;
    for (size_t i = 0; i < findings->fits.count; i++)
        has_fit = has_fit || findings->fits.items[i].acceptable;
    if (!has_fit)
        warnings_add(&findings->warnings, arena, "poor_fit",
                     "no family fits these values; resample them with the \"empirical\" "
                     "expression, or if they mix several kinds of job, fit each kind by itself");
    else if (!findings->fits.items[0].acceptable)
        warnings_add(&findings->warnings, arena, "best_rejected",
                     "the family with the lowest BIC fails the goodness-of-fit test; take the "
                     "first that is \"acceptable\"");
    if (sample->count < FEW_VALUES)
        warnings_add(&findings->warnings, arena, "few_values",
                     "%zu values cannot tell the families apart; collect more, or try the model "
                     "with several fits",
                     sample->count);
}

struct fit_answer fit_request_run(const struct fit_request *request, struct sink *json,
                                  struct sink *html, struct arena *arena) {
    struct table_options options = read_options(request, arena);
    struct fit_rate_request rate_request = {read_length("period", request->period, true, arena),
                                            read_length("step", request->step, false, arena),
                                            options.unit > 0 ? SECONDS_IN_DAY / options.unit : 0};
    struct table_choice choice = {.name = request->column ? as_utf8(request->column, arena) : NULL};
    const struct table *table = table_read(request->path, &choice, 1, &options, NULL, arena);
    const struct table_column *column = &table->columns[0];
    bool arrivals = request->arrivals || request->period || request->step || column->has_dates;
    check_values(table, arrivals, arena);

    struct fit_findings findings = {
        .file = as_utf8(table->file, arena), .column = column->name, .values = column->values};
    if (options.unit > 0 && !column->has_dates)
        warn_about_day_numbers(&findings, table->row_count, arena);
    if (arrivals)
        take_arrivals(&findings, table->row_count, rate_request, arena);
    findings.sample = fit_sample_make(findings.values, table->row_count - arrivals, arena);
    findings.order = fit_order_examine(findings.values, &findings.sample);
    findings.fits = fit_all(&findings.sample, arena);
    findings.empirical = empirical_expression(request, table, &findings, arena);
    if (findings.rate && findings.rate->varies) {
        warn_about_rate(&findings, arena);
    } else {
        warn_about_order(&findings, arena);
        warn_about_fits(&findings, arena);
    }

    fit_json_write(&findings, json, arena);
    if (html)
        fit_page_write(&findings, html, arena);
    return (struct fit_answer){fit_text_summary(&findings, arena), findings.warnings};
}
