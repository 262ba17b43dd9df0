/* The Pollaczek-Khinchine formula: wait = lambda E[S^2] / (2 (1 - r)), at load r = lambda E[S].
 * Check: constant service waits half as long as exponential service. */
#include "theory/closed_forms.h"

struct equilibrium mg1_equilibrium(double arrival_rate, double mean_service, double mean_square) {
    double load = arrival_rate * mean_service;
    if (!(load < 1))
        return equilibrium_unknown();
    double wait = arrival_rate * mean_square / (2 * (1 - load));
    return equilibrium_from_wait(arrival_rate, mean_service, 1, wait, load);
}
