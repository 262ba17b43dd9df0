/* Confidence intervals. NaN stands for what cannot be computed. */
#ifndef STATS_INTERVAL_H
#define STATS_INTERVAL_H

struct interval {
    double mean, lower, upper;
    double half_width; /* the longer arm */
    double std_error, dof;
};

#endif
