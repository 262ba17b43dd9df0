#include "theory/equilibrium.h"

#include <math.h>

struct equilibrium equilibrium_unknown(void) {
    return (struct equilibrium){
        NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN, {.arrival_rate = 0}};
}

struct equilibrium equilibrium_from_wait(double throughput, double mean_service, double servers,
                                         double wait, double wait_probability) {
    double finite_wait = isfinite(wait) ? wait : NAN;
    return (struct equilibrium){
        .queue_length = throughput * finite_wait,
        .in_system = throughput * (finite_wait + mean_service),
        .utilization = isfinite(servers) ? throughput * mean_service / servers : NAN,
        .throughput = throughput,
        .wait = finite_wait,
        .wait_probability = wait_probability,
        .response_time = finite_wait + mean_service,
        .wait_decay = NAN,
    };
}
