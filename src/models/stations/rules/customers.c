/* Customers in the system as a whole, and the resources that they hold. */
#include "models/stations/rules/flow.h"

enum {
    MOST_CUSTOMERS = 10000000,
    MOST_CUSTOMER_BYTES = 800 << 20,
    MOST_AT_ONCE = 4096,
};

void customers_replenish(struct network_run *run) {
    size_t count = run->customer_count < MOST_AT_ONCE ? run->customer_count + 16 : MOST_AT_ONCE;
    if (run->customer_count >= MOST_CUSTOMERS ||
        run->customer_count * run->customer_size > MOST_CUSTOMER_BYTES)
        failure_raise(run->setup.arena->failure, STATUS_MODEL,
                      "%zu customers are inside at once, which is the limit; the model is "
                      "overloaded, so lower the arrival rate, add servers or shorten the run",
                      run->customer_count);
    /* The last of a network's short customers still has a whole struct's room. */
    char *memory =
        arena_allocate_raw(run->setup.arena, count * run->customer_size + sizeof(struct customer));
    run->customer_count += count;
    while (count--)
        put_away(run, (struct customer *)(memory + count * run->customer_size));
}

struct customer *customers_create(struct network_run *run, size_t class_index, double entry) {
    struct customer *customer = create_customer(run, class_index, run->simulation.now);
    customer->entry = customer->arrival = entry;
    return customer;
}

void customers_fill(struct customer *customer, const struct customer_table *table,
                    const size_t *columns, size_t row) {
    for (size_t i = 0; table && i < table->attribute_count; i++)
        customer->attributes[columns[i]] = table->attribute_columns[i][row];
}

void customers_set_by_class(struct network_run *run, struct customer *customer) {
    const struct routine *set = run->network->class_sets[customer->class_index];
    if (set)
        run_routine(run, set, customer);
}

void customers_change_class(struct network_run *run, struct customer *customer,
                            size_t class_index) {
    if (!customer->parent) {
        time_average_add(&run->system[customer->class_index].present, run->simulation.now, -1);
        time_average_add(&run->system[class_index].present, run->simulation.now, 1);
    }
    customer->class_index = class_index;
}

void customers_leave(struct network_run *run, struct customer *customer, enum account outcome) {
    leave(run, customer, outcome, run->simulation.now);
}

bool customers_acquire(struct network_run *run, struct customer *customer, size_t resource) {
    return acquire(run, customer, resource);
}
