/* A sample of n draws holds few or none of those in the top k / n of the law. It is unfair while
 * that part moves the mean by many of the standard errors that the rest would show. */
#include "random/fair_sample.h"

#include <math.h>

#define BRANCH_HITS 30
#define MOST_DRAWS 1e14
#define LARGE_SAMPLE 2000
/* The least noise that a run has from elsewhere, as a relative variance for each draw. */
#define QUEUE_NOISE 8
#define PLAIN_NOISE 0.5
/* The top k draws may be worth this many standard errors, times the root of k, for each k up to the
 * most. A branch that decides the result must then come 60 times. Both were set by coverage. */
#define TAIL_ERRORS 1.39
#define MOST_TAIL_DRAWS 40

static bool may_be_work(const struct random_input *input) {
    return input->role == INPUT_WORK || input->role == INPUT_UNKNOWN;
}

static double effect_of(const struct random_input *input, double value, struct run_span span) {
    double size = input->is_delay && fabs(value) > span.horizon ? span.horizon : fabs(value);
    return may_be_work(input) ? size * (input->is_delay && size > span.length ? span.length : size)
                              : size;
}

/* Of the effects as multiples of their mean: what the top of the law adds to that mean and to the
 * variance, and the variance of all else. */
struct tail_part {
    double excess, variance, other_variance;
};

static struct tail_part tail_part_of(const struct random_input *input, double chance,
                                     struct run_span span) {
    struct tail_part part = {0, 0, may_be_work(input) ? QUEUE_NOISE : PLAIN_NOISE};
    if (!input->sketch.count)
        return part;
    const struct atom *low = input->sketch.atoms, *high = low + input->sketch.count;
    double mean = 0;
    for (const struct atom *atom = low; atom < high; atom++)
        mean += atom->chance * effect_of(input, atom->value, span);
    while (low < high && mean > 0) {
        const struct atom *atom = fabs(low->value) > fabs(high[-1].value) ? low++ : --high;
        double distance = effect_of(input, atom->value, span) / mean - 1;
        double beyond = atom->chance < chance ? atom->chance : chance;
        chance -= beyond;
        part.excess += beyond * distance;
        part.variance += beyond * distance * distance;
        part.other_variance += (atom->chance - beyond) * distance * distance;
    }
    return part;
}

/* By Cauchy and Schwarz's inequality, no part of so light a top can be unfair. */
static bool is_fair_from(const struct random_input *input, double draws, struct run_span span) {
    struct tail_part part = tail_part_of(input, MOST_TAIL_DRAWS / draws, span);
    return part.variance <= TAIL_ERRORS * TAIL_ERRORS * part.other_variance;
}

static bool is_fair(const struct random_input *input, double draws, struct run_span span) {
    for (int halvings = 0; input->sketch.count && halvings < 6; halvings++) {
        double top = ldexp(MOST_TAIL_DRAWS, -halvings);
        struct tail_part part = tail_part_of(input, top / draws, span);
        if (part.excess > TAIL_ERRORS * sqrt(top * part.other_variance / draws))
            return false;
    }
    return true;
}

/* A branch that is not rare is no more likely to have been missed than anything else. */
static double draws_for_branch(const struct random_input *input) {
    double chance = input->least_chance;
    if (input->has_varying_chance)
        return BRANCH_HITS;
    return chance < 0.1 ? fmin(BRANCH_HITS, 0.3 / chance) / chance : 0;
}

double fair_sample_size(const struct random_input *input, double draws, struct run_span span) {
    draws = fmax(draws, draws_for_branch(input));
    while (draws < MOST_DRAWS && !is_fair(input, draws, span))
        draws *= 1.2;
    return draws < MOST_DRAWS ? draws : INFINITY;
}

bool fair_sample_is_large(const struct random_input *input) {
    const struct run_span steady = {INFINITY, INFINITY};
    double draws = LARGE_SAMPLE;
    while (draws < MOST_DRAWS && !is_fair_from(input, draws, steady)) {
        if (!is_fair(input, draws, steady))
            return true;
        draws *= 4;
    }
    return draws_for_branch(input) > LARGE_SAMPLE;
}

bool fair_sample_is_impossible(const struct random_input *input, struct run_span span) {
    double power = may_be_work(input) && isinf(span.length) ? 2 : 1;
    return input->sketch.count && input->sketch.tail_index <= 2 * power &&
           !(input->is_delay && isfinite(span.horizon));
}
