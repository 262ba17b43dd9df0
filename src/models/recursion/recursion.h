/* The engine "recursion": a first-in-first-out queue without an event list.
 *
 *     start = max(arrival, the earliest time at which a server is free)
 *     departure = start + service
 *
 * It stands in for the event routines of the same queue, on the same streams. Every arrival, start
 * and departure falls at the very same double, so all counts agree exactly and all sums to
 * rounding. For that it relies on these rules of the event routines:
 *
 * - An arrival draws the next gap and schedules `now + gap`. A start draws the service and
 *   schedules `now + service`. An arrival trace that runs out ends the source.
 * - Each admitted customer has three events: arrival, begin_service and end_service. A lost one has
 *   its arrival. Initial customers count as arrived at time 0, and have no arrival event.
 * - At one instant, begin_service runs first, then end_service, then arrival.
 *
 * When a bad draw falls due, it replays the replication on the event routines, so the failure is
 * theirs to the letter. */
#ifndef MODELS_RECURSION_RECURSION_H
#define MODELS_RECURSION_RECURSION_H

#include "models/model.h"
#include "random/law.h"

/* A constant, or one distribution call with constant arguments. */
struct recursion_delay {
    const struct law *law; /* NULL for a constant */
    uint64_t key;          /* as given to stream_start() */
    double constant;
};

/* One source and one station, with no feature but these. */
struct recursion_queue {
    struct recursion_delay interarrival, service;
    bool has_first_arrival; /* otherwise it is the first draw of `interarrival` */
    struct recursion_delay first_arrival;
    double servers;      /* INFINITY for "infinite" */
    double waiting_room; /* INFINITY for unlimited; those who find it full are dropped */
    double max_arrivals; /* INFINITY for no limit */
    uint64_t initial_customers;
};

/* `routines` is the finished model of the queue on the event routines. The answer is a copy of it
 * with the faster engine, or `routines` itself where the recursion does not apply: the binding has
 * `until` or `event_routines`, a metric is not one that the recursion keeps (they are
 * matched by name), or the queue is out of its reach. */
const struct model *recursion_choose(const struct recursion_queue *queue,
                                     const struct model *routines, const struct binding *binding);

#endif
