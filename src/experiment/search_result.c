/* What an automatic run reports. */
#include <inttypes.h>
#include <math.h>

#include "experiment/precision.h"
#include "experiment/search.h"

static void warn(const struct search *search, struct warnings *warnings, struct arena *arena) {
    const struct metric *metrics = search->scenario->model->metrics;
    const struct finding *round = search->last;
    double end = round->records.items[0]->end_time;
    for (size_t m = 0;
         m < search->scenario->model->metric_count && !warnings_have(warnings, "unstable"); m++)
        if (search->is_growing[m])
            warnings_add(
                warnings, arena, "unstable",
                "\"%s\" was still growing at time %.6g, so it has no steady state or is very far "
                "from it; look for a load of 1 or more, or give \"horizon\" to study a fixed time",
                metrics[m].name, end);
    if (search->has_met_cap)
        warnings_add(warnings, arena, "max_events",
                     "the run could not be lengthened within \"max_events\"; raise it");
    if (search->has_growth || !round->intervals)
        return;
    if (round->unsettled != SIZE_MAX)
        warnings_add(warnings, arena, "short_warmup",
                     "\"%s\" had not settled by time %.6g, which biases its mean; %s",
                     metrics[round->unsettled].name, round->found.warmup,
                     search->scenario->plan.automatic_warmup
                         ? "start nearer the steady state, or fix a long run with \"warmup\" and "
                           "\"batch_length\""
                         : "lengthen \"warmup\", or set it to \"auto\"");
    if (round->correlated != SIZE_MAX && search->seeks_precision)
        warnings_add(
            warnings, arena, "short_batches",
            "\"%s\" changes too slowly for the longest automatic run, so its interval may be too "
            "narrow; fix a longer run with \"warmup\" and \"batch_length\"",
            metrics[round->correlated].name);
}

void search_explain(const struct search *search, struct scenario_result *result) {
    struct arena *arena = search->desk->result_arena;
    const struct finding *round = search->last;
    struct text reason = {.arena = arena};
    bool is_sound = round->intervals && round->unsettled == SIZE_MAX && !search->has_growth;
    warn(search, &result->warnings, arena);
    if (search->scenario->plan.automatic_warmup && (round->intervals || !search->seeks_precision))
        text_add(&reason, is_sound ? "The warm-up is the longest transient seen in the average of "
                                     "the replications, with a margin."
                                   : "No end of the warm-up was found.");
    if (search->seeks_precision) {
        text_add(&reason, reason.length ? " " : "");
        text_add(&reason,
                 search->has_growth  ? "The run was ended because some metrics grow without bound."
                 : !round->intervals ? "The run is as long as the model or the cap on events "
                                       "allows, so no warm-up could be looked for."
                 : search->progress < 1
                     ? "The run was ended by the limit on work."
                     : "The run was lengthened until its batches were nearly independent and "
                       "every interval within reach of the precision had met it.");
    }
    result->choice = (struct choice){
        .present = true,
        .warmup = search->scenario->plan.automatic_warmup ? round->found.warmup : NAN,
        .batch_length =
            search->seeks_precision && round->found.batches > 0 ? round->found.batch_length : NAN,
        .batches = search->seeks_precision ? (size_t)round->found.batches : 0,
        .reason = text_string(&reason)};
}

struct tabulation *search_finish(struct search *search, struct scenario_result *result,
                                 struct arena *arena) {
    const struct finding *round = search->last;
    const struct measures *measures = search->scenario->measures;
    if (!round->intervals || !search->seeks_precision)
        return NULL;
    struct tabulation *tabulation =
        tabulation_create(search->scenario, round->found, false, result, search->desk, arena);
    for (size_t r = 0; r < round->records.count; r++) {
        arena_reset(search->desk->scratch);
        tabulation_add(tabulation, round->records.items[r], &round->batches[r * round->batch_count],
                       round->batch_count);
    }
    const struct interval *across = tabulation_intervals(tabulation);
    for (size_t s = 0; s < measures->statistics.count; s++)
        if (measures->statistics.items[s].has_final)
            round->intervals[s] = across[s];
    tabulation_finish(tabulation, round->intervals, "batch_means");
    if (!search->has_growth && !result->partial)
        precision_warn(search->scenario, round->intervals, &result->warnings,
                       search->desk->result_arena);
    result->replay = round->found;
    return tabulation;
}
