/* The rows of an event log, and what follows from them without any guess at a model. */
#ifndef DISCOVERY_EVENT_LOG_H
#define DISCOVERY_EVENT_LOG_H

#include "base/names.h"

#define LOG_NO_SERVER UINT32_MAX

enum log_outcome {
    LOG_SERVED,
    LOG_ABANDONED,
    LOG_TURNED_AWAY, /* lost, or balked */
};

/* arrival <= start <= end <= departure. For one who was not served, the last three are one. */
struct log_visit {
    double arrival, start, end, departure;
    uint64_t case_code;
    uint32_t row, station, class_code, server;
    enum log_outcome outcome;
    /* event_log_prepare() fills in the rest. */
    bool is_first, is_last; /* of its case */
    bool is_wait_known;     /* without a column of arrivals, that of a first step is not */
    bool is_parallel;       /* it overlaps an earlier step of its case */
    bool is_cut_off;        /* it is last only because the log ends */
    bool is_handed_over;    /* it starts just as another leaves a server of its station */
};

/* A station's state after all that happened at one instant, which holds until the next spell. */
struct log_spell {
    double from;
    uint32_t busy, waiting;
    uint32_t starts, queued_starts; /* of services that take time; of those that had to queue */
    uint32_t turned_away;
};

struct log_station {
    const char *name;
    ARRAY(struct log_visit *) visits; /* by start, then by end */
    ARRAY(struct log_spell) spells;
    uint32_t most_busy, most_present;
};

struct event_log {
    struct log_visit *visits; /* once prepared, each case's are together and in order */
    size_t visit_count, case_count, station_count;
    struct log_station *stations;
    struct names classes; /* empty where there are none; every class_code is then 0 */
    bool has_arrivals, has_servers;
    double run_length; /* where several simulated runs are laid end to end; otherwise infinite */
    /* The window that is compared with the model: from the first case's arrival to the last one's.
     * What comes after it is a system that is draining. */
    double from, to;
};

/* Takes the visits, the stations' names, the classes, the two flags and the runs' length, and fills
 * in the rest. Without arrivals, a step arrives when the latest of those before it ends. */
void event_log_prepare(struct event_log *log, struct arena *arena);

static inline size_t event_log_class_count(const struct event_log *log) {
    return log->classes.count ? log->classes.count : 1;
}

static inline double event_log_wait(const struct log_visit *visit) {
    return visit->start - visit->arrival;
}

/* -1, 0 or 1, for qsort(). */
static inline int event_log_order(double a, double b) {
    return (a > b) - (a < b);
}

#endif
