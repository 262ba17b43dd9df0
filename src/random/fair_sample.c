/* A sample of n draws holds few or none of those in the top k / n of the law. It is unfair while
 * that part moves the mean by many of the standard errors that the rest would show. */
#include "random/fair_sample.h"

#include <math.h>

#define BRANCH_HITS 20
#define MOST_DRAWS 1e14
#define LARGE_SAMPLE 2000
/* The noise that a run has from elsewhere, as a relative variance for each draw. That of the mean
 * wait in M/M/1 is never under 27. */
#define QUEUE_NOISE 27

static const struct { double draws, errors; } TAILS[] = {{1, 1.5}, {20, 6}};

static bool may_be_work(const struct random_input *input) {
    return input->role == INPUT_WORK || input->role == INPUT_UNKNOWN;
}

static double effect_of(const struct random_input *input, double value, struct run_span span) {
    double size = fmin(fabs(value), input->is_delay ? span.horizon : INFINITY);
    return may_be_work(input) ? size * fmin(size, input->is_delay ? span.length : INFINITY) : size;
}

static double errors_in_tail(const struct random_input *input, double draws, double tail,
                             struct run_span span) {
    const struct atom *low = input->sketch.atoms, *high = low + input->sketch.count;
    double mean = 0, excess = 0, variance = 0;
    for (const struct atom *atom = low; atom < high; atom++)
        mean += atom->chance * effect_of(input, atom->value, span);
    while (low < high) {
        const struct atom *atom = fabs(low->value) > fabs(high[-1].value) ? low++ : --high;
        double distance = effect_of(input, atom->value, span) / mean - 1;
        double beyond = fmin(atom->chance, tail);
        tail -= beyond;
        excess += beyond * distance;
        variance += (atom->chance - beyond) * distance * distance;
    }
    return excess / sqrt((variance + (may_be_work(input) ? QUEUE_NOISE : 1)) / draws);
}

static bool is_fair(const struct random_input *input, double draws, struct run_span span) {
    for (size_t i = 0; input->sketch.count > 1 && i < COUNT_OF(TAILS); i++)
        if (errors_in_tail(input, draws, TAILS[i].draws / draws, span) > TAILS[i].errors)
            return false;
    return true;
}

/* A branch that is not rare is no more likely to have been missed than anything else. */
static double draws_for_branch(const struct random_input *input) {
    double chance = input->least_chance;
    return chance < 0.1 ? fmin(BRANCH_HITS, 0.2 / chance) / chance : 0;
}

double fair_sample_size(const struct random_input *input, double draws, struct run_span span) {
    draws = fmax(draws, draws_for_branch(input));
    while (draws < MOST_DRAWS && !is_fair(input, draws, span))
        draws *= 1.2;
    return draws < MOST_DRAWS ? draws : INFINITY;
}

bool fair_sample_is_large(const struct random_input *input) {
    double draws = LARGE_SAMPLE;
    while (input->sketch.count > 1 && draws < MOST_DRAWS &&
           is_fair(input, draws, (struct run_span){INFINITY, INFINITY}))
        draws *= 8;
    return (input->sketch.count > 1 && draws < MOST_DRAWS) ||
           draws_for_branch(input) > LARGE_SAMPLE;
}

bool fair_sample_is_impossible(const struct random_input *input, struct run_span span) {
    double power = may_be_work(input) && isinf(span.length) ? 2 : 1;
    return input->sketch.count && input->sketch.tail_index <= 2 * power &&
           !(input->is_delay && isfinite(span.horizon));
}
