#include <string.h>

#include "models/stations/run/state.h"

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
    /* The last of a plain network's short customers still has a whole struct's room. */
    char *memory =
        arena_allocate(run->setup.arena, 1, count * run->customer_size + sizeof(struct customer));
    run->customer_count += count;
    while (count--) {
        struct customer *customer = (struct customer *)(memory + count * run->customer_size);
        customer->next = run->unused;
        run->unused = customer;
    }
}

static struct customer *take_unused(struct network_run *run) {
    if (!run->unused)
        customers_replenish(run);
    struct customer *customer = run->unused;
    run->unused = customer->next;
    return memset(customer, 0, run->customer_size);
}

static void put_away(struct network_run *run, struct customer *customer) {
    for (size_t resource = 0; customer->resources; resource++)
        customers_release(run, customer, resource);
    customer->next = run->unused;
    run->unused = customer;
}

static void count_in_class(struct network_run *run, const struct customer *customer,
                           double change) {
    if (run->class_ledgers)
        time_average_add(&run->class_ledgers[customer->class_index].present, run->simulation.now,
                         change);
}

struct customer *customers_create(struct network_run *run, size_t class_index, double entry) {
    struct customer *customer = take_unused(run);
    customer->number = (uint64_t)++run->accounts[ACCOUNT_ARRIVED];
    customer->class_index = class_index;
    customer->entry = customer->arrival = entry;
    run->system.counts[ACCOUNT_ARRIVED]++;
    time_average_add(&run->system.present, run->simulation.now, 1);
    count_in_class(run, customer, 1);
    return customer;
}

void customers_fill(struct network_run *run, struct customer *customer,
                    const struct customer_table *table, const size_t *columns, size_t row) {
    for (size_t i = 0; table && i < table->attribute_count; i++)
        customer->attributes[columns[i]] = table->attribute_columns[i][row];
    const struct routine *set = run->network->class_sets[customer->class_index];
    if (set)
        run_routine(run, set, customer);
}

void customers_change_class(struct network_run *run, struct customer *customer,
                            size_t class_index) {
    if (!customer->parent)
        count_in_class(run, customer, -1);
    customer->class_index = class_index;
    if (!customer->parent)
        count_in_class(run, customer, 1);
}

/* While it waits for its parts, a parent's `station` is where they join. */
struct customer *customers_split(struct network_run *run, struct customer *parent) {
    struct customer *part = take_unused(run);
    part->arrival = parent->arrival;
    part->entry = parent->entry;
    part->number = parent->number;
    part->class_index = parent->class_index;
    part->parent = parent;
    memcpy(part->attributes, parent->attributes, run->network->attribute_count * sizeof(double));
    return part;
}

/* Returns the parent, if that was its last part. */
static struct customer *end_part(struct network_run *run, struct customer *part,
                                 enum account outcome) {
    struct customer *parent = part->parent;
    if (parent->fate == ACCOUNT_SERVED)
        parent->fate = outcome;
    put_away(run, part);
    return --parent->parts ? NULL : parent;
}

static bool goes_on(struct network_run *run, struct customer *parent) {
    struct station_state *join = parent->station;
    parent->station = NULL;
    if (!join || parent->fate != ACCOUNT_SERVED)
        return false;
    visits_arrive(run, parent, join, ADMIT_IF_POSSIBLE);
    return true;
}

void customers_join(struct network_run *run, struct customer *customer,
                    struct station_state *join) {
    customer->parent->station = join;
    struct customer *parent = end_part(run, customer, ACCOUNT_SERVED);
    if (parent && !goes_on(run, parent))
        customers_leave(run, parent, parent->fate);
}

void customers_leave(struct network_run *run, struct customer *customer, enum account outcome) {
    while (customer->parent) {
        customer = end_part(run, customer, outcome);
        if (!customer || goes_on(run, customer))
            return;
        outcome = customer->fate;
    }
    double now = run->simulation.now;
    run->accounts[outcome]++;
    run->system.counts[outcome]++;
    time_average_add(&run->system.present, now, -1);
    count_in_class(run, customer, -1);
    if (outcome == ACCOUNT_SERVED) {
        tally_add(&run->system.response, now - customer->entry);
        if (run->class_ledgers)
            tally_add(&run->class_ledgers[customer->class_index].response, now - customer->entry);
    }
    put_away(run, customer);
}

bool customers_acquire(struct network_run *run, struct customer *customer, size_t resource) {
    if (resource == NO_INDEX || (customer->resources >> resource & 1))
        return true;
    if (run->resources[resource].value >= run->network->resource_capacities[resource])
        return false;
    customer->resources |= UINT64_C(1) << resource;
    time_average_add(&run->resources[resource], run->simulation.now, 1);
    return true;
}

void customers_release(struct network_run *run, struct customer *customer, size_t resource) {
    if (resource == NO_INDEX || !(customer->resources >> resource & 1))
        return;
    customer->resources &= ~(UINT64_C(1) << resource);
    time_average_add(&run->resources[resource], run->simulation.now, -1);
}
