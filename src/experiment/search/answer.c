/* A search's answer in plain words: what was found, and what is and is not known of it. */
#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "experiment/search/final.h"

enum {
    MOST_NAMED_EDGES = 4
};

const char *answer_constraint(const struct score_column *column, struct arena *arena) {
    return column->period ? text_format(arena, "%s in period %zu", column->constraint->text,
                                        column->period - 1)
                          : column->constraint->text;
}

static void add_edges(struct search_result *record, const struct space *space,
                      const struct positions *x, struct text *message) {
    for (size_t i = 0; i < space->count; i++)
        if (!space->variables[i].choices && space_width(space, i) > 0 &&
            (x->at[i] == space->lower.at[i] || x->at[i] == space->upper.at[i]))
            *ARRAY_PUSH(message->arena, &record->edges) = space->variables[i].name;
    size_t count = record->edges.count;
    for (size_t i = 0; i < count && i < MOST_NAMED_EDGES; i++)
        text_add_format(message, "%s%s",
                        i == 0           ? " It lies on the edge of the range of "
                        : i + 1 == count ? " and "
                                         : ", ",
                        record->edges.items[i]);
    if (count > MOST_NAMED_EDGES)
        text_add_format(message, " and %zu more", count - MOST_NAMED_EDGES);
    text_add(message, count ? ", so a wider range may hold a better one." : "");
}

/* A finalist that was left undecided because it would gain next to nothing is covered too. */
static size_t count_covered(const struct selection *selection, bool has_limits) {
    const struct candidate_result *best = selection->candidates.items;
    size_t covered = 0;
    for (const struct candidate_result *own = best; own < best + selection->candidates.count; own++)
        covered +=
            strcmp(own->outcome, "undecided") != 0 ||
            (has_limits && fabs(own->objective - best->objective) < selection->indifference / 4);
    return covered;
}

static void add_guarantee(const struct selection *selection, bool has_limits,
                          struct text *message) {
    size_t count = selection->candidates.count, covered = count_covered(selection, has_limits);
    if (covered > 1 || has_limits)
        text_add_format(message, " At %g%% confidence it", 100 * selection->confidence);
    if (has_limits)
        text_add(message, covered > 1 ? " meets the constraints, and" : " meets the constraints.");
    if (covered > 1)
        text_add_format(message, " is within %.3g of the best of %s%zu finalists.",
                        selection->indifference, covered == count ? "the " : "", covered);
    if (covered < count)
        text_add_format(message, " %zu other finalist%s could be ruled neither in nor out.",
                        count - covered, count - covered > 1 ? "s" : "");
    text_add(message, " Of other points nothing is proved.");
}

static void add_shortfall(const struct score_table *scores, struct text *message) {
    const struct score_column *worst = NULL;
    for (size_t c = 1; scores && c < scores->width; c++) {
        const struct score_column *column = &scores->columns[c];
        if (!worst || column->moments.mean / column->scale < worst->moments.mean / worst->scale)
            worst = column;
    }
    if (worst && worst->moments.mean < 0)
        text_add_format(message, ", which misses \"%s\" by %.3g",
                        answer_constraint(worst, message->arena), -worst->moments.mean);
    else if (worst)
        text_add_format(message, ", which could not be shown to meet \"%s\"",
                        answer_constraint(worst, message->arena));
}

static void add_failure(const struct selection *selection, const struct search_result *record,
                        const struct score_table *scores, struct text *message) {
    const char *outcome = selection->candidates.items->outcome;
    bool is_undecided = !strcmp(selection->status, "undecided");
    bool is_unsound = !strcmp(outcome, "unstable") || !strcmp(outcome, "failed");
    text_add_format(message, "None of the %" PRIu64 " points tried %s. The nearest is \"%s\"",
                    record->points,
                    is_undecided ? "could be shown to meet the constraints"
                    : is_unsound ? "is feasible"
                                 : "meets the constraints",
                    record->nearest);
    if (is_unsound)
        text_add(message, *outcome == 'u' ? ", which has no steady state"
                                          : ", which fails, or gives the objective no value");
    else
        add_shortfall(scores, message);
    text_add(message,
             is_unsound ? ". Widen the ranges." : ". Loosen the constraints, or widen the ranges.");
}

void answer_word(struct selection *selection, struct search_result *record,
                 const struct space *space, const struct positions *first,
                 const struct score_table *scores, double estimate, struct arena *arena) {
    struct text message = {.arena = arena};
    const struct candidate_result *candidate = selection->candidates.items;
    record->nearest = selection->best || !candidate ? NULL : candidate->scenario;
    bool is_interrupted = !strcmp(selection->status, "interrupted");
    if (is_interrupted) {
        text_add(&message, "The search was interrupted");
        if (selection->best)
            text_add_format(
                &message,
                ". The best so far is \"%s\", with %s at about %.4g by the replications "
                "that chose it, which flatter it; nothing is proved.",
                selection->best, selection->objective, candidate->objective);
        else
            text_add(&message, " before it had found a feasible point.");
    } else if (selection->best) {
        text_add_format(&message,
                        "\"%s\" is the best found among %" PRIu64 " points, with %s at %.4g.",
                        selection->best, record->points, selection->objective,
                        isnan(estimate) ? candidate->objective : estimate);
        add_guarantee(selection, space->experiment->select.constraints.count > 0, &message);
    } else {
        add_failure(selection, record, scores, &message);
    }
    if (!strcmp(record->stopped_by, "budget"))
        text_add(&message, " The budget ended the search; a larger one may find better.");
    if (!strcmp(record->stopped_by, "work"))
        text_add(&message,
                 " The limit on work ended the search; a \"budget\" replaces that limit.");
    struct text unsaid = {.arena = arena};
    if (candidate)
        add_edges(record, space, first, selection->best && !is_interrupted ? &message : &unsaid);
    selection->message = message.bytes;
    selection->search = record;
}
