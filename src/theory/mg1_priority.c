/* M/G/1 with priorities. Let s be the load of the classes ahead of a class, t that load with its
 * own priority added, and R the sum of lambda E[S^2] / 2 over the classes that can hold it up: all
 * of them (Cobham), or under pre-emption only those counted in t. Then
 *
 *     wait = R / ((1 - s) (1 - t)),
 *
 * and pre-emption stretches the time from first start to leaving to E[S] / (1 - s).
 * Check: rates 0.2 and 0.6 with exponential service of mean 1 wait 1 and 5 without pre-emption. */
#include "theory/closed_forms.h"

struct workload {
    double load, residual;
};

static void add_class(struct workload *work, const struct priority_class *class) {
    work->load += class->arrival_rate * class->mean_service;
    work->residual += class->arrival_rate * class->mean_square / 2;
}

static struct equilibrium solve_class(const struct priority_class *class, double load_ahead,
                                      double load_through, struct workload in_the_way,
                                      bool preemptive) {
    if (!(in_the_way.load < 1))
        return equilibrium_unknown();
    double wait = in_the_way.residual / ((1 - load_ahead) * (1 - load_through));
    double interrupted = preemptive ? class->mean_service * load_ahead / (1 - load_ahead) : 0;
    struct equilibrium result =
        equilibrium_from_wait(class->arrival_rate, class->mean_service, 1, wait, in_the_way.load);
    result.response_time += interrupted;
    result.queue_length += class->arrival_rate * interrupted;
    result.in_system += class->arrival_rate * interrupted;
    return result;
}

void mg1_priority_solve(struct priority_class *classes, size_t count, bool preemptive) {
    struct workload all = {0}, through = {0};
    for (size_t i = 0; i < count; i++)
        add_class(&all, &classes[i]);
    for (size_t first = 0, end = 0; first < count; first = end) {
        double load_ahead = through.load;
        while (end < count && classes[end].priority == classes[first].priority)
            add_class(&through, &classes[end++]);
        for (size_t i = first; i < end; i++)
            classes[i].equilibrium = solve_class(&classes[i], load_ahead, through.load,
                                                 preemptive ? through : all, preemptive);
    }
}
