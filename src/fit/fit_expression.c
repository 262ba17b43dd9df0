#include "fit/fit_expression.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/number.h"
#include "base/text.h"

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

const char *fit_expression_family(const struct fit_law *law, struct arena *arena) {
    return text_format(arena, "%s%s%s", law->form == FIT_SHIFTED ? "shifted_" : "",
                       law->family->name, law->form == FIT_MIXED ? "_mixture" : "");
}

const char *fit_expression_parameter(const struct fit_law *law, size_t index, struct arena *arena) {
    size_t size = fit_law_family_size(law);
    if (law->form != FIT_MIXED)
        return index < size ? law->family->parameters[index] : "shift";
    return index < 2 * size ? text_format(arena, "%s%zu", law->family->parameters[index % size],
                                          1 + index / size)
                            : "weight";
}

static void add_call(struct text *text, const struct fit_law *law, const double *parameters,
                     int digits, bool is_delay) {
    const struct fit_family *family = law->family;
    text_add_format(text, "%s(", family->name);
    for (size_t i = 0; i < fit_law_family_size(law); i++) {
        text_add(text, i ? ", " : "");
        if (family->named)
            text_add_format(text, "%s=", family->parameters[i]);
        add_rounded(text, parameters[i], digits);
    }
    /* A negative delay would stop the run. */
    text_add(text, family == &fit_normal && is_delay ? ", min=0)" : ")");
}

const char *fit_expression(const struct fit *fit, const struct fit_sample *sample,
                           struct arena *arena) {
    const struct fit_law *law = &fit->law;
    /* Values far from 0 spend their first digits on where they are, not on how they spread. */
    double spent = sample->sd > 0 ? floor(log10(fmax(1, fabs(sample->mean) / sample->sd / 10))) : 0;
    int digits = law->family == &fit_discrete_uniform
                     ? MOST_DIGITS
                     : (int)fmin(PARAMETER_DIGITS + spent, MOST_DIGITS);
    size_t size = fit_law_family_size(law);
    struct text text = {.arena = arena};
    if (law->form == FIT_SHIFTED) {
        add_rounded(&text, law->parameters[size], digits);
        text_add(&text, " + ");
    } else if (law->form == FIT_MIXED) {
        text_add(&text, "bernoulli(");
        add_rounded(&text, law->parameters[2 * size], PARAMETER_DIGITS);
        text_add(&text, ") ? ");
    }
    add_call(&text, law, law->parameters, digits, sample->least >= 0);
    if (law->form == FIT_MIXED) {
        text_add(&text, " : ");
        add_call(&text, law, law->parameters + size, digits, sample->least >= 0);
    }
    return text.bytes;
}

const char *fit_expression_rate(const struct fit_rate *rate, struct arena *arena) {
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

size_t fit_expression_numbers(const struct fit_law *law, bool is_delay, double *numbers) {
    size_t size = fit_law_family_size(law), count = 0;
    if (law->form != FIT_PLAIN)
        numbers[count++] = law->parameters[fit_law_size(law) - 1];
    for (size_t part = 0; part < (law->form == FIT_MIXED ? 2 : 1); part++) {
        for (size_t i = 0; i < size; i++)
            numbers[count++] = law->parameters[part * size + i];
        if (law->family == &fit_normal && is_delay)
            numbers[count++] = 0;
    }
    return count;
}
