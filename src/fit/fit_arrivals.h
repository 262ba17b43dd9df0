/* A rate of arrivals from a table's rows: their times in any order, or counts of them. */
#ifndef FIT_FIT_ARRIVALS_H
#define FIT_FIT_ARRIVALS_H

#include "base/place.h"
#include "base/warnings.h"
#include "fit/fit_rate.h"

/* All the table's rows, or one group's. A column that was not asked for is NULL. */
struct fit_rows {
    size_t count;
    const double *values, *clock_times, *lengths, *censored, *counts;
};

struct fit_arrival_log {
    struct place place;
    const char *group; /* whose rows they are, for messages; may be NULL */
    bool has_dates;
    bool has_groups; /* whose counts are to be added up */
    struct warnings *warnings;
    /* What is found. */
    const struct fit_rate *rate;
    const double *values; /* the gaps between the arrivals, in order of time, or else the counts */
    const double *starts, *lengths; /* of those counts */
};

/* Closes up the periods in which nobody came, as days on which the system was shut. The period is
 * a day unless the request has one. */
struct fit_rows fit_arrivals_skip_empty(struct fit_rows rows, struct fit_rate_request *request,
                                        const struct place *place, struct arena *arena);

/* Gives the number of the values. */
size_t fit_arrivals_take(struct fit_arrival_log *log, struct fit_rows rows,
                         struct fit_rate_request request, struct arena *arena);

#endif
