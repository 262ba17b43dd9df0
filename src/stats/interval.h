/* Confidence intervals. NaN stands for what cannot be computed. */
#ifndef STATS_INTERVAL_H
#define STATS_INTERVAL_H

#include "stats/moments.h"

/* How often a run saw what a metric counts; for a share near 1, how often it failed to. */
enum evidence {
    EVIDENCE_ENOUGH,
    EVIDENCE_FEW,
    EVIDENCE_NONE, /* the standard error is then 0, and the far end a bound */
};

struct interval {
    double mean, lower, upper;
    double half_width; /* the longer arm */
    double std_error, dof;
    enum evidence evidence;
};

/* How an interval is widened beyond the plain one. */
struct allowance {
    double inflation; /* of the standard error */
    double skewness;  /* of the estimate */
};

/* Remembers quantiles of Student's t, which cost more than a short replication. It starts as {0}.
 */
struct t_table {
    struct {
        double tail, dof, value;
    } entries[64];
};

/* The value that t exceeds with probability `tail`, which is below 1/2; NaN for dof below 1. */
double t_critical(struct t_table *table, double tail, double dof);

struct interval interval_point(double mean);

/* mean +- t std_error. */
struct interval interval_t(struct t_table *, double mean, double std_error, double dof,
                           double confidence);
struct interval interval_of(struct t_table *, const struct moments *, double confidence);

/* Johnson's correction for a mean whose own distribution has that skewness: the arm on the side of
 * the tail grows by skewness (2 t^2 + 1) / 6 standard errors. The other is left as it is. */
void interval_allow_for_skewness(struct interval *interval, double skewness);

/* Moves the ends outward to these, where they lie further out. */
void interval_include(struct interval *interval, double lower, double upper);

/* Moves the ends inward, to what the quantity can be. */
void interval_confine(struct interval *interval, double least, double greatest);

/* By what factor its arms grow if it is to hold at another confidence. */
double interval_widening(struct t_table *, const struct interval *, double confidence,
                         double wanted_confidence);

#endif
