/* Says what would narrow a scenario's total interval most. */
#include <math.h>

#include "base/text.h"
#include "experiment/uncertainty/resampling_state.h"

static bool is_telling(const struct metric_result *metric) {
    return metric && metric->total->lower != metric->total->upper &&
           !isnan(metric->total->shares[0]);
}

/* The first that the study asks about, or else a wait, or else the least certain. */
static const struct metric_result *chief_metric(const struct experiment *experiment,
                                                const struct scenario_result *result,
                                                struct arena *scratch) {
    struct names selected = {0};
    for (size_t i = 0; i < experiment->select.constraints.count; i++) {
        formula_names(experiment->select.constraints.items[i].smaller, &selected, scratch);
        formula_names(experiment->select.constraints.items[i].larger, &selected, scratch);
    }
    if (experiment->select.present)
        formula_names(experiment->select.objective, &selected, scratch);
    for (size_t i = 0; i < selected.count; i++)
        if (is_telling(result_metric(result, selected.items[i])))
            return result_metric(result, selected.items[i]);
    const char *const names[] = {
        experiment->compare.metrics.count ? experiment->compare.metrics.items[0].name : "",
        experiment->run.precision.metrics.count ? experiment->run.precision.metrics.items[0].name
                                                : "",
        experiment->derived.count ? experiment->derived.items[0].name : "",
        "wait",
        "system.wait",
        "system.response_time"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        if (is_telling(result_metric(result, names[i])))
            return result_metric(result, names[i]);
    const struct metric_result *chief = NULL;
    double widest = 0;
    for (const struct metric_result *metric = result->metrics;
         metric < result->metrics + result->metric_count; metric++) {
        double width = (metric->total->upper - metric->total->lower) / fabs(metric->interval.mean);
        if (is_telling(metric) && metric->interval.evidence == EVIDENCE_ENOUGH && width > widest) {
            chief = metric;
            widest = width;
        }
    }
    return chief;
}

/* By what percentage an interval narrows when this share of its variance is cut to a quarter. */
static double narrowing(double share) {
    return 100 * (1 - sqrt(1 - 0.75 * share));
}

static const char *remedy_for(const struct uncertain_input *input, struct arena *arena) {
    if (input->kind == INPUT_PARAMETER)
        return "knowing it twice as precisely";
    if (input->period_count)
        return text_format(arena, "data from %zu periods in place of %zu", 4 * input->period_count,
                           input->period_count);
    return text_format(arena, "%zu observations in place of %zu", 4 * input->count, input->count);
}

const char *resampling_advice(const struct resampling *resampling,
                              const struct scenario_result *result) {
    const struct metric_result *metric =
        chief_metric(resampling->result->experiment, result, resampling->analysis->scratch);
    if (!metric)
        return NULL;
    const struct uncertainty *uncertainty = resampling->uncertainty;
    const double *shares = metric->total->shares;
    struct text text = {.arena = resampling->analysis->result_arena};
    size_t top = 0;
    for (size_t i = 1; i <= uncertainty->inputs.count; i++)
        top = shares[i] > shares[top] ? i : top;
    const struct uncertain_input *input = top ? &uncertainty->inputs.items[top - 1] : NULL;
    text_add_format(&text,
                    "Of the variance in %s, %.0f%% comes from %s: %s would narrow its total "
                    "interval by about %.0f%%",
                    metric->name, 100 * shares[top], input ? input->name : "the simulation",
                    input ? remedy_for(input, text.arena) : "a run four times as long",
                    narrowing(shares[top]));
    if (input && 1 - shares[0] - shares[top] > 0.1)
        text_add_format(&text, ", and the like for every input by %.0f%%",
                        narrowing(1 - shares[0]));
    text_add(&text, input && shares[0] < 0.1 ? ". More simulation would not help." : ".");
    return text.bytes;
}
