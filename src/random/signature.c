/* Matches the arguments of a call to a distribution's, and draws where their values vary. */
#include <math.h>
#include <string.h>

#include "base/names.h"
#include "base/number.h"
#include "base/text.h"
#include "random/family.h"

static const struct distribution *const FAMILIES[DISTRIBUTION_COUNT] = {&family_exponential,
                                                                        &family_uniform,
                                                                        &family_discrete_uniform,
                                                                        &family_triangular,
                                                                        &family_pert,
                                                                        &family_normal,
                                                                        &family_lognormal,
                                                                        &family_gamma,
                                                                        &family_erlang,
                                                                        &family_hyperexponential,
                                                                        &family_weibull,
                                                                        &family_pareto,
                                                                        &family_loglogistic,
                                                                        &family_pearson5,
                                                                        &family_beta,
                                                                        &family_bernoulli,
                                                                        &family_geometric,
                                                                        &family_poisson,
                                                                        &family_binomial,
                                                                        &family_discrete,
                                                                        &family_trace,
                                                                        &family_cycle,
                                                                        &family_empirical};

const struct distribution *family_of(enum law_family family) {
    return FAMILIES[family];
}

const struct distribution *distribution_find(const char *name) {
    for (size_t i = 0; i < DISTRIBUTION_COUNT; i++)
        if (text_same_keyword(name, FAMILIES[i]->name))
            return FAMILIES[i];
    return NULL;
}

const char *distribution_name(size_t index) {
    return FAMILIES[index]->name;
}

bool distribution_reads_files(const struct distribution *distribution) {
    return distribution->lists == 1;
}

static int slot_named(const char *const *names, const char *name) {
    for (int slot = 0; slot < DISTRIBUTION_MOST_ARGUMENTS; slot++)
        if (names[slot] && text_same_keyword(names[slot], name))
            return slot;
    return -1;
}

static bool fits(struct signature *signature, const struct argument *arguments, size_t count) {
    const struct distribution *family = signature->distribution;
    const char *const *names = family->spellings[signature->spelling];
    memset(signature->positions, -1, sizeof signature->positions);
    for (size_t i = 0; i < count; i++) {
        int by_position = i < family->positional ? (int)i : -1;
        int slot = arguments[i].name ? slot_named(names, arguments[i].name) : by_position;
        if (slot < 0 || signature->positions[slot] >= 0)
            return false;
        signature->positions[slot] = (int)i;
    }
    for (size_t slot = 0; slot < family->required; slot++)
        if (signature->positions[slot] < 0)
            return false;
    return true;
}

static const char *explain_bare(const struct distribution *family, const struct argument *arguments,
                                size_t count, struct arena *arena) {
    struct text text = {.arena = arena};
    text_add_format(&text,
                    "%s needs its arguments named, because tools disagree on what bare ones "
                    "mean; write ",
                    family->name);
    for (size_t s = 0; s < MOST_SPELLINGS && family->spellings[s][0]; s++) {
        text_add_format(&text, "%s%s(", s ? " or " : "", family->name);
        for (size_t i = 0; i < family->required; i++)
            text_add_format(&text, "%s%s=%s", i ? ", " : "", family->spellings[s][i],
                            count == family->required && arguments[i].text ? arguments[i].text
                                                                           : "...");
        text_add(&text, ")");
    }
    return text.bytes;
}

static const char *explain_misfit(const struct distribution *family,
                                  const struct argument *arguments, size_t count,
                                  struct arena *arena) {
    const char *known[MOST_SPELLINGS * DISTRIBUTION_MOST_ARGUMENTS + 1] = {"stream"};
    size_t known_count = 1;
    for (size_t s = 0; s < MOST_SPELLINGS; s++)
        for (size_t i = 0; i < DISTRIBUTION_MOST_ARGUMENTS && family->spellings[s][i]; i++)
            known[known_count++] = family->spellings[s][i];
    for (size_t i = 0; i < count; i++) {
        const char *name = arguments[i].name;
        if (!name && !family->positional)
            return explain_bare(family, arguments, count, arena);
        const char *nearest = name ? names_nearest(name, known, known_count) : NULL;
        if (name && !(nearest && text_same_keyword(name, nearest)))
            return text_format(arena, "%s has no argument %s=; %swrite %s", family->name, name,
                               nearest ? text_format(arena, "did you mean %s=? If not, ", nearest)
                                       : "",
                               family->usage);
    }
    return text_format(arena, "these arguments do not fit %s; write %s", family->name,
                       family->usage);
}

static const struct law *standard_law(const struct signature *signature) {
    static const struct law normal = {.family = LAW_NORMAL, .scale = 1};
    enum basis basis = signature->distribution->basis;
    if (basis == BASIS_NORMAL && signature->positions[2] < 0 && signature->positions[3] < 0)
        return &normal;
    return basis == BASIS_EXPONENTIAL ? law_unit_exponential() : law_unit_uniform();
}

const char *signature_match(struct signature *signature, const struct distribution *distribution,
                            const struct argument *arguments, size_t count, struct arena *arena) {
    *signature = (struct signature){.distribution = distribution};
    while (!fits(signature, arguments, count))
        if (++signature->spelling == MOST_SPELLINGS ||
            !distribution->spellings[signature->spelling][0])
            return explain_misfit(distribution, arguments, count, arena);
    for (size_t slot = 0; slot < DISTRIBUTION_MOST_ARGUMENTS; slot++) {
        int position = signature->positions[slot];
        bool is_list = slot < distribution->lists;
        if (position >= 0 &&
            arguments[position].kind != (is_list ? ARGUMENT_LIST : ARGUMENT_NUMBER))
            return text_format(arena, "%s of %s must be %s; write %s",
                               distribution->spellings[signature->spelling][slot],
                               distribution->name, is_list ? "a list" : "a number",
                               distribution->usage);
    }
    signature->standard = standard_law(signature);
    return NULL;
}

static const char *with_call(const struct signature *signature, const struct given *given,
                             const char *mistake, struct arena *arena) {
    struct text text = {.arena = arena};
    text_add_format(&text, "in %s(", signature->distribution->name);
    for (size_t slot = 0; slot < DISTRIBUTION_MOST_ARGUMENTS; slot++)
        if (signature->positions[slot] >= 0)
            text_add_format(&text, "%s%s=%s", slot ? ", " : "",
                            signature->distribution->spellings[signature->spelling][slot],
                            NUMBER_TEXT(given->x[slot]));
    text_add_format(&text, "), %s", mistake);
    return text.bytes;
}

const char *signature_prepare(struct law *law, const struct signature *signature,
                              const double *numbers, struct arena *arena) {
    struct given given = {signature->spelling, {NAN, NAN, NAN, NAN}};
    bool finite = true;
    for (size_t slot = 0; slot < DISTRIBUTION_MOST_ARGUMENTS; slot++) {
        if (signature->positions[slot] >= 0) {
            given.x[slot] = numbers[signature->positions[slot]];
            finite = finite && isfinite(given.x[slot]);
        }
    }
    const char *mistake = finite ? signature->distribution->prepare(law, &given)
                                 : "an argument is not finite; look for a division by zero";
    return mistake ? with_call(signature, &given, mistake, arena) : NULL;
}

double signature_draw(const struct signature *signature, struct stream *stream,
                      const double *numbers, const char **mistake, struct arena *arena) {
    struct law law;
    law.truncated = false;
    *mistake = signature_prepare(&law, signature, numbers, arena);
    if (!*mistake && signature->distribution == &family_bernoulli)
        stream->rare_hits += law.shape < 0.5 ? law.shape : 1 - law.shape;
    return *mistake ? NAN : signature->distribution->convert(&law, stream_draw(stream), stream);
}

void signature_warn_antithetic(const struct signature *signature, const char *path,
                               struct warnings *warnings, struct arena *arena) {
    if (signature->distribution->basis == BASIS_SPARE)
        law_warn_unmirrored(signature->distribution->name, path, warnings, arena);
}
