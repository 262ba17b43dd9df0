#include "random/sketch.h"

#include <gsl/gsl_cdf.h>
#include <gsl/gsl_randist.h>
#include <gsl/gsl_sf_gamma.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "random/family.h"

enum {
    MIDDLE_CELLS = 8,    /* of equal chance, of which the outer two are halved again and again */
    HALVINGS = 40,       /* to a chance of 1e-13 */
    POWER_HALVINGS = 20, /* a power tail looks alike at every depth, so 1e-7 shows it */
    GRID_POINTS = 96,
    MOST_ATOMS = 256,
    SMALL_COUNT = 20, /* a mean, up to which a count is not nearly normal */
};

static struct sketch blank(size_t capacity, struct arena *arena) {
    return (struct sketch){ARENA_NEW(arena, struct atom, capacity), 0, INFINITY, false};
}

static void add(struct sketch *sketch, double value, double chance) {
    if (chance > 0)
        sketch->atoms[sketch->count++] = (struct atom){value, chance};
}

struct sketch sketch_of_constant(double value, struct arena *arena) {
    struct sketch sketch = blank(1, arena);
    add(&sketch, value, 1);
    sketch.is_listed = true;
    return sketch;
}

/* The value that leaves `tail` below it, or above it. A law that is not drawn by inversion, and has
 * no sketch of its own below, is nearly normal or at least bounded. */
static double quantile(const struct law *law, double tail, bool is_upper) {
    const struct distribution *family = family_of(law->family);
    if (family->basis == BASIS_UNIFORM || law->truncated)
        return family->convert(law, is_upper ? 1 - tail : tail, NULL);
    if (family->basis == BASIS_EXPONENTIAL)
        return family->convert(law, is_upper ? -log(tail) : -log1p(-tail), NULL);
    double z = (is_upper ? 1 : -1) * gsl_cdf_ugaussian_Qinv(tail);
    if (family->basis == BASIS_NORMAL)
        return family->convert(law, z, NULL);
    double sd = sqrt(fmax(law->second_moment - law->mean * law->mean, 0));
    return fmin(fmax(law->mean + z * sd, law->least), law->greatest);
}

static struct sketch by_quantiles(const struct law *law, int halvings, struct arena *arena) {
    struct sketch sketch = blank(MIDDLE_CELLS + 2 * (size_t)halvings, arena);
    for (int side = 0; side < 2; side++) {
        double cell = 1.0 / MIDDLE_CELLS;
        for (int i = 1; i < MIDDLE_CELLS / 2; i++)
            add(&sketch, quantile(law, (i + 0.5) * cell, side), cell);
        for (int i = 0; i < halvings; i++) {
            cell /= 2;
            add(&sketch, quantile(law, M_SQRT2 * cell, side), cell);
        }
        add(&sketch, quantile(law, cell / M_E, side), cell);
    }
    return sketch;
}

/* By its density on a grid of logarithms, since GSL's inverse fails for small shapes. */
static struct sketch of_gamma(const struct law *law, struct arena *arena) {
    struct sketch sketch = blank(GRID_POINTS + 1, arena);
    double shape = law->shape, total = 0, scale = gsl_sf_lngamma(shape);
    double low = fmax(log(shape) - 6 / sqrt(shape) - 12 / shape, -20);
    double step = (log(shape + 8 * sqrt(shape) + 30) - low) / GRID_POINTS;
    for (int i = 0; i < GRID_POINTS; i++) {
        double x = low + (i + 0.5) * step, chance = step * exp(shape * x - exp(x) - scale);
        add(&sketch, exp(x), chance);
        total += chance;
    }
    if (total < 0.99)
        add(&sketch, exp(low), 1 - total);
    for (struct atom *atom = sketch.atoms; atom < sketch.atoms + sketch.count; atom++)
        atom->value =
            law->family == LAW_PEARSON5 ? law->scale / atom->value : law->scale * atom->value;
    return sketch;
}

static struct sketch of_small_count(const struct law *law, struct arena *arena) {
    struct sketch sketch = blank(GRID_POINTS, arena);
    for (unsigned k = 0; k < GRID_POINTS && k <= law->greatest; k++)
        add(&sketch, k,
            law->family == LAW_POISSON ? gsl_ran_poisson_pdf(k, law->scale)
                                       : gsl_ran_binomial_pdf(k, law->shape, (unsigned)law->scale));
    return sketch;
}

static struct sketch of_two_phases(const struct law *law, struct arena *arena) {
    struct sketch sketch = {0};
    for (int phase = 0; phase < 2; phase++) {
        double chance = phase ? 1 - law->shape : law->shape;
        struct law exponential = {.family = LAW_EXPONENTIAL, .scale = law->scale / (2 * chance)};
        sketch_mix(&sketch, by_quantiles(&exponential, HALVINGS, arena), chance, arena);
    }
    return sketch;
}

static struct atom listed_atom(const void *law_address, size_t i) {
    const struct law *law = law_address;
    const double *sums = law->cumulative;
    return (struct atom){law->values[i],
                         sums ? sums[i] - (i ? sums[i - 1] : 0) : 1 / (double)law->count};
}

static struct atom own_atom(const void *atoms, size_t i) {
    return ((const struct atom *)atoms)[i];
}

/* Atoms at nearly the same distance from the mean become one. `into` may be their own place. */
static size_t condense(struct atom (*atom_at)(const void *, size_t), const void *source,
                       size_t count, struct atom *into) {
    struct atom bins[MOST_ATOMS] = {{0}};
    double mean = 0, typical = 0;
    for (size_t i = 0; i < count; i++)
        mean += atom_at(source, i).value * atom_at(source, i).chance;
    for (size_t i = 0; i < count; i++)
        typical += fabs(atom_at(source, i).value - mean) * atom_at(source, i).chance;
    for (size_t i = 0; i < count; i++) {
        struct atom atom = atom_at(source, i);
        double distance = (atom.value - mean) / typical;
        double place =
            fmin(fmax(logb(fabs(distance * distance * distance)) + 8, 0), MOST_ATOMS / 2.0 - 1);
        struct atom *bin = &bins[2 * (size_t)place + (distance > 0)];
        bin->value += atom.value * atom.chance;
        bin->chance += atom.chance;
    }
    size_t kept = 0;
    for (size_t i = 0; i < MOST_ATOMS; i++)
        if (bins[i].chance > 0)
            into[kept++] = (struct atom){bins[i].value / bins[i].chance, bins[i].chance};
    return kept;
}

static struct sketch of_list(const struct law *law, struct arena *arena) {
    struct sketch sketch = blank(law->count < MOST_ATOMS ? law->count : MOST_ATOMS, arena);
    if (law->count > MOST_ATOMS)
        sketch.count = condense(listed_atom, law, law->count, sketch.atoms);
    for (size_t i = 0; law->count <= MOST_ATOMS && i < law->count; i++)
        add(&sketch, law->values[i], listed_atom(law, i).chance);
    sketch.is_listed = law->family == LAW_DISCRETE && law->count <= MOST_ATOMS;
    return sketch;
}

static struct sketch of_trial(double chance, struct arena *arena) {
    struct sketch sketch = blank(2, arena);
    add(&sketch, 0, 1 - chance);
    add(&sketch, 1, chance);
    sketch.is_listed = true;
    return sketch;
}

struct sketch sketch_of_law(const struct law *law, struct arena *arena) {
    enum law_family family = law->family;
    bool has_power_tail =
        family == LAW_PARETO || family == LAW_LOGLOGISTIC || family == LAW_PEARSON5;
    bool is_gamma =
        (family == LAW_GAMMA || family == LAW_ERLANG || family == LAW_PEARSON5) && law->shape < 1e4;
    bool is_small_count = (family == LAW_POISSON || family == LAW_BINOMIAL) && law->mean > 0 &&
                          law->mean <= SMALL_COUNT;
    struct sketch sketch =
        law->values                      ? of_list(law, arena)
        : family == LAW_BERNOULLI        ? of_trial(law->shape, arena)
        : family == LAW_HYPEREXPONENTIAL ? of_two_phases(law, arena)
        : is_gamma                       ? of_gamma(law, arena)
        : is_small_count                 ? of_small_count(law, arena)
                         : by_quantiles(law, has_power_tail ? POWER_HALVINGS : HALVINGS, arena);
    sketch.tail_index = has_power_tail ? law->shape : INFINITY;
    sketch_tidy(&sketch);
    return sketch;
}

void sketch_mix(struct sketch *mixture, struct sketch part, double chance, struct arena *arena) {
    if (!(chance > 0))
        return;
    struct sketch both = blank(mixture->count + part.count, arena);
    both.tail_index = mixture->atoms ? fmin(mixture->tail_index, part.tail_index) : part.tail_index;
    both.is_listed = part.is_listed && (!mixture->atoms || mixture->is_listed);
    for (size_t i = 0; i < mixture->count; i++)
        add(&both, mixture->atoms[i].value, mixture->atoms[i].chance);
    for (size_t i = 0; i < part.count; i++)
        add(&both, part.atoms[i].value, chance * part.atoms[i].chance);
    sketch_tidy(&both);
    *mixture = both;
}

static int by_value(const void *left, const void *right) {
    double a = ((const struct atom *)left)->value, b = ((const struct atom *)right)->value;
    return (a > b) - (a < b);
}

void sketch_tidy(struct sketch *sketch) {
    struct atom *atoms = sketch->atoms;
    size_t count = 0;
    for (size_t i = 0; i < sketch->count; i++)
        if (fabs(atoms[i].value) < 1e70)
            atoms[count++] = atoms[i];
    if (count > MOST_ATOMS)
        count = condense(own_atom, atoms, count, atoms);
    sketch->is_listed &= sketch->count <= MOST_ATOMS;
    qsort(atoms, count, sizeof *atoms, by_value);
    sketch->count = 0;
    for (size_t i = 0; i < count; i++) {
        if (sketch->count && atoms[sketch->count - 1].value == atoms[i].value)
            atoms[sketch->count - 1].chance += atoms[i].chance;
        else
            atoms[sketch->count++] = atoms[i];
    }
}

double sketch_mean(const struct sketch *sketch) {
    double mean = 0;
    for (size_t i = 0; i < sketch->count; i++)
        mean += sketch->atoms[i].value * sketch->atoms[i].chance;
    return mean;
}

double sketch_chance(const struct sketch *sketch) {
    double chance = 0;
    for (size_t i = 0; i < sketch->count; i++)
        chance += sketch->atoms[i].value != 0 ? sketch->atoms[i].chance : 0;
    return chance;
}

double sketch_least_chance(const struct sketch *sketch) {
    double least = 1;
    for (size_t i = 0; sketch->is_listed && i < sketch->count; i++) {
        if (sketch->atoms[i].value != floor(sketch->atoms[i].value))
            return 1;
        least = fmin(least, sketch->atoms[i].chance);
    }
    return least;
}
