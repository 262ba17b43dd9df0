/* Fits every family that suits a sample, ranks the fits and tests them. See docs/data.md. */
#ifndef FIT_FIT_H
#define FIT_FIT_H

#include "fit/fit_family.h"

enum {
    FIT_FEWEST_VALUES = 5
};

struct fit {
    const struct fit_family *family;
    size_t parameter_count;
    double parameters[FIT_MOST_PARAMETERS];
    double log_likelihood, aic, bic;
    double ks, anderson_darling; /* the second is not finite where a value lies on the law's end */
    double p_value;              /* of `ks`, allowing for the estimated parameters */
    bool acceptable;
};

struct fits {
    struct fit *items; /* the lowest BIC first */
    size_t count, capacity;
};

/* The result depends on the sample alone. It is empty where the values do not differ. */
struct fits fit_all(const struct fit_sample *sample, struct arena *arena);

/* The value below which this share of the fitted law lies. */
double fit_quantile(const struct fit *fit, const struct fit_sample *sample, double share);

#endif
