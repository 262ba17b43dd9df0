#include "experiment/search/surrogate.h"

#include <gsl/gsl_linalg.h>
#include <math.h>

/* Ridge penalties. Where the trials cannot tell terms apart, the simpler takes the effect. */
#define LINEAR_PENALTY 1e-5
#define SQUARE_PENALTY 1e-3
#define PAIR_PENALTY 1e-2
#define FARTHEST_STEPS 2.01

struct least_squares {
    size_t terms;
    double *normal, *sides; /* the second has a row of terms for each column */
    double *noise;          /* the variance in the sides of each column's linear terms */
    double *row;
    size_t *used;
};

/* Returns the largest, which is infinite if a variable that is held still has moved. */
static double find_coordinates(const struct surrogate *surrogate, const struct trial *trial,
                               double *z) {
    double largest = 0;
    for (size_t i = 0; i < surrogate->count; i++) {
        double moved = trial->x.at[i] - surrogate->centre->x.at[i];
        z[i] = moved == 0 ? 0 : moved / surrogate->steps->at[i];
        largest = fmax(largest, fabs(z[i]));
    }
    return largest;
}

static void add_trial(const struct surrogate *surrogate, struct least_squares *fit,
                      const struct trial *trial, double distance) {
    size_t count = surrogate->count, used = 0;
    double *row = fit->row;
    for (size_t i = 0; i < count; i++) {
        row[count + i] = row[i] * row[i];
        for (size_t j = 0; surrogate->is_crossed && j < i; j++)
            row[surrogate_pair(count, i, j)] = row[i] * row[j];
    }
    double squares = 0;
    for (size_t t = 0; t < fit->terms; t++) {
        if (row[t] != 0)
            fit->used[used++] = t;
        squares += t < count ? row[t] * row[t] : 0;
    }
    /* What the model lacks grows with the distance, and with the variables that move at once. */
    double share = fmin((double)trial->units / (double)surrogate->centre->units, 1);
    double weight = sqrt(share) / pow(fmax(distance, 1), 6) / pow(fmax(squares / 2, 1), 2);
    for (size_t a = 0; a < used; a++)
        for (size_t b = 0; b < used; b++)
            fit->normal[fit->used[a] * fit->terms + fit->used[b]] +=
                weight * row[fit->used[a]] * row[fit->used[b]];
    for (size_t c = 0; c < surrogate->width; c++) {
        struct moments gap =
            scores_differences(trial->scores, surrogate->centre->scores, c, SIZE_MAX);
        double error = moments_std_error(&gap);
        for (size_t a = 0; isfinite(gap.mean) && a < used; a++) {
            size_t term = fit->used[a];
            fit->sides[c * fit->terms + term] += weight * gap.mean * row[term];
            if (term < count && error > 0)
                fit->noise[c * count + term] += pow(weight * error * row[term], 2);
        }
    }
}

/* Towards a point that failed or was unstable, the variables that alone led there go half way. */
static void keep_away(struct surrogate *surrogate, const double *z) {
    size_t moved = 0;
    for (size_t i = 0; i < surrogate->count; i++)
        moved += z[i] != 0;
    for (size_t i = 0;
         moved <= (surrogate->trials->space->exact_count ? 2 : 1) && i < surrogate->count; i++) {
        double *room = z[i] > 0 ? &surrogate->above.at[i] : &surrogate->below.at[i];
        if (z[i] != 0)
            *room = fmin(*room, 0.45 * fabs(z[i]));
    }
}

/* Among many variables most have no effect on a given slack, and their noise would add up. The one
 * that matters most is always kept, or a breach could not be mended. */
static void drop_noise(const struct surrogate *surrogate, double *terms, const double *noise,
                       const double *diagonal) {
    size_t count = surrogate->count, strongest = 0;
    for (size_t i = 0; i < count; i++)
        strongest = fabs(terms[i]) > fabs(terms[strongest]) ? i : strongest;
    for (size_t i = 0; i < count; i++) {
        double error = sqrt(noise[i]) / diagonal[i];
        if (i == strongest || error == 0)
            continue;
        double kept = fmax(0, 1 - pow(2 * error / terms[i], 2));
        terms[i] *= kept;
        terms[count + i] *= kept * kept;
    }
}

static void solve(struct surrogate *surrogate, struct least_squares *fit) {
    double *diagonals = ARENA_NEW(surrogate->arena, double, fit->terms);
    for (size_t t = 0; t < fit->terms; t++) {
        double *diagonal = &fit->normal[t * fit->terms + t];
        double penalty = t < surrogate->count       ? LINEAR_PENALTY
                         : t < 2 * surrogate->count ? SQUARE_PENALTY
                                                    : PAIR_PENALTY;
        diagonals[t] = *diagonal += penalty * fmax(*diagonal, 0.1);
    }
    /* The penalties make it positive definite by far more than rounding, so GSL cannot object. */
    gsl_matrix_view normal = gsl_matrix_view_array(fit->normal, fit->terms, fit->terms);
    gsl_linalg_cholesky_decomp1(&normal.matrix);
    for (size_t c = 0; c < surrogate->width; c++) {
        gsl_vector_view side = gsl_vector_view_array(fit->sides + c * fit->terms, fit->terms);
        gsl_linalg_cholesky_svx(&normal.matrix, &side.vector);
        if (c > 0 && !surrogate->is_crossed)
            drop_noise(surrogate, fit->sides + c * fit->terms, fit->noise + c * surrogate->count,
                       diagonals);
        for (size_t t = 0; t < fit->terms; t++)
            surrogate->coefficients[t * surrogate->width + c] = fit->sides[c * fit->terms + t];
    }
}

struct surrogate *surrogate_fit(struct trials *trials, const struct trial *centre,
                                const struct positions *steps, struct arena *arena) {
    size_t count = trials->space->count;
    bool is_crossed = count <= MOST_CROSSED;
    size_t terms = 2 * count + (is_crossed ? count * (count - 1) / 2 : 0);
    struct surrogate *surrogate = ARENA_NEW(arena, struct surrogate, 1);
    *surrogate = (struct surrogate){.trials = trials,
                                    .centre = centre,
                                    .steps = steps,
                                    .count = count,
                                    .width = trials->width,
                                    .is_crossed = is_crossed,
                                    .coefficients = ARENA_NEW(arena, double, terms * trials->width),
                                    .arena = arena};
    struct least_squares fit = {terms,
                                ARENA_NEW(arena, double, terms *terms),
                                ARENA_NEW(arena, double, terms * trials->width),
                                ARENA_NEW(arena, double, count * trials->width),
                                ARENA_NEW(arena, double, terms),
                                ARENA_NEW(arena, size_t, terms)};
    for (size_t i = 0; i < count; i++)
        surrogate->below.at[i] = surrogate->above.at[i] = steps->at[i] > 0;
    for (size_t t = 0; t < trials->live.count; t++) {
        const struct trial *trial = trials->live.items[t];
        double distance = find_coordinates(surrogate, trial, fit.row);
        if (distance == 0 || distance > FARTHEST_STEPS || trial->state == TRIAL_NEW)
            continue;
        if (trial->state == TRIAL_SOUND)
            add_trial(surrogate, &fit, trial, distance);
        else
            keep_away(surrogate, fit.row);
    }
    solve(surrogate, &fit);
    return surrogate;
}
