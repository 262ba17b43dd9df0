/* COUNT customers at one server, event by event with no event list: the two pending times are
 * variables, and each stream is one draw ahead. It keeps the accumulators that desexp's event
 * routines keep. */
#include <math.h>

#include "kernel/accumulator.h"
#include "limit.h"

enum {
    RING = 1 << 16 /* far more than ever wait at load 0.9 */
};

static void limit_run(struct limit *limit) {
    double *arrivals = ARENA_NEW(&limit->arena, double, RING);
    struct time_average waiting = {0}, serving = {0};
    struct tally waits = {0}, responses = {0};
    double arrival = stream_draw(&limit->gaps), end = INFINITY, now = 0, waited = 0;
    double gap = stream_draw(&limit->gaps), service = stream_draw(&limit->services);
    for (long arrived = 0, departed = 0; arrived < limit->count;) {
        bool begins = false;
        if (arrival < end) {
            now = arrivals[arrived % RING] = arrival;
            arrival += stream_draw_ahead(&limit->gaps, &gap);
            time_average_add(&waiting, now, 1);
            begins = arrived++ == departed;
        } else {
            now = end;
            end = INFINITY;
            time_average_add(&serving, now, -1);
            tally_add(&responses, now - arrivals[departed % RING]);
            begins = ++departed < arrived;
        }
        if (begins) {
            end = now + stream_draw_ahead(&limit->services, &service);
            time_average_add(&waiting, now, -1);
            time_average_add(&serving, now, 1);
            tally_add(&waits, now - arrivals[departed % RING]);
            waited += now > arrivals[departed % RING] ? 1.0 : 0.0;
        }
    }
    printf("{\"queue_length\": %g, \"utilization\": %g, \"wait\": %g, \"wait_probability\": %g, "
           "\"response_time\": %g}\n",
           waiting.area / now, serving.area / now, waits.total.sum / waits.total.weight,
           waited / waits.total.weight, responses.total.sum / responses.total.weight);
}
