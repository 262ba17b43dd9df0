/* The state of a network at time 0. */
#include "base/hash.h"
#include "models/stations/run/state.h"

static struct stream *start_stream(struct network_run *run, const struct law *law, uint64_t key) {
    struct stream *stream = arena_allocate_raw(run->setup.arena, sizeof *stream);
    stream_start(stream, law, &run->setup.origin, key);
    return stream;
}

static struct stream *uniform_stream(struct network_run *run, const char *key,
                                     const char *purpose) {
    return start_stream(run, law_unit_uniform(), hash_mix(hash_string(key) + hash_string(purpose)));
}

struct delay setup_delay(const struct network_run *run, const struct routine *routine) {
    bool is_draw = routine && routine->form == ROUTINE_DRAW;
    return (struct delay){is_draw ? machine_stream(run->machine, routine) : NULL, routine};
}

static struct route_state start_route(struct network_run *run, const struct route *route) {
    struct route_state state = {.route = route};
    if (route->kind == ROUTE_DIRECT)
        state.only = &run->stations[route->branches->station];
    if (route->kind == ROUTE_PROBABILITY || route->description->random_ties)
        state.stream = uniform_stream(run, route->description->stream_key, "route");
    if (route->kind == ROUTE_SHORTEST_QUEUE)
        state.choice = choice_create(run, route);
    return state;
}

static void start_station(struct network_run *run, struct station_state *state,
                          const struct station *station) {
    struct arena *arena = run->setup.arena;
    state->station = station;
    state->description = station->description;
    bool shares = state->description->discipline == DISCIPLINE_PROCESSOR_SHARING;
    state->free = shares ? INFINITY : station->pool == NO_INDEX ? station->team.servers : 0;
    state->places = station->team.servers * (double)station->batch_most + station->waiting_room;
    state->visitors = ARENA_NEW(arena, struct visitor_state, station->visitor_count);
    for (size_t i = 0; i < station->visitor_count; i++) {
        state->service = setup_delay(run, station->visitors[i].service);
        state->visitors[i] = (struct visitor_state){
            state->service, setup_delay(run, station->visitors[i].patience),
            run->network->has_classes ? ARENA_NEW(arena, struct ledger, 1) : NULL};
    }
    if (state->description->discipline == DISCIPLINE_RANDOM)
        state->order_stream = uniform_stream(run, state->description->stream_key, "order");
    state->route = start_route(run, &station->route);
}

static void start_source(struct network_run *run, struct source_state *state,
                         const struct source *source) {
    state->source = source;
    state->gap = setup_delay(run, source->interarrival);
    state->is_stepwise = source->rate.count > 0;
    if (source->description->rate.count)
        state->gap.stream = start_stream(
            run, state->is_stepwise ? law_unit_exponential() : source->gap_law, source->gap_key);
    if (source->class_cumulative)
        state->class_stream = uniform_stream(run, source->description->stream_key, "class");
    state->left = source->max_arrivals;
    state->closing_time = source->closing_time + 0.0; /* never -0, for event_time_key() */
    state->route = start_route(run, &source->route);
}

static void admit_first_customers(struct network_run *run, struct station_state *state) {
    const struct station *station = state->station;
    const struct customer_table *backlog = state->description->backlog;
    for (size_t i = 0; backlog && i < backlog->row_count; i++) {
        size_t row = (size_t)(station->backlog_order[i] - backlog->times);
        struct customer *customer = customers_create(
            run, backlog->classes ? backlog->classes[row] : 0, 0 - backlog->times[row]);
        customers_fill(run, customer, backlog, station->backlog_attributes, row);
        visits_arrive(run, customer, state, ADMIT_AT_THE_START);
    }
    for (const struct visitor *visitor = station->visitors;
         visitor < station->visitors + station->visitor_count; visitor++) {
        for (size_t i = 0; i < visitor->initial_customers; i++) {
            if (run->network->is_plain) {
                routines_admit_initial(run, state);
                continue;
            }
            struct customer *customer = customers_create(run, visitor->class_index, 0);
            customers_fill(run, customer, NULL, NULL, 0);
            visits_arrive(run, customer, state, ADMIT_AT_THE_START);
        }
    }
}

static size_t customer_size(const struct network *network) {
    if (network->is_plain)
        return offsetof(struct customer, previous);
    size_t extra =
        network->attribute_count * sizeof(double) + network->jockey_groups * 2 * sizeof(void *);
    return (sizeof(struct customer) + extra + 15) / 16 * 16;
}

struct simulation *setup_create(const struct model *model, const struct setup *setup) {
    const struct network *network = (const struct network *)model;
    struct arena *arena = setup->arena;
    struct network_run *run = ARENA_NEW(arena, struct network_run, 1);
    run->network = network;
    run->setup = *setup;
    run->row.arena = arena;
    run->has_system = !network->description->is_queue;
    run->customer_size = customer_size(network);
    event_list_init(&run->events, arena);
    struct machine_setup machine = {setup->origin, setup->cancelled, readings_probe, run};
    run->machine = machine_create(network->code, &machine, arena);
    run->sources = ARENA_NEW(arena, struct source_state, network->source_count);
    run->stations = ARENA_NEW(arena, struct station_state, network->station_count);
    run->class_ledgers =
        network->has_classes ? ARENA_NEW(arena, struct ledger, network->class_count) : NULL;
    run->resources = ARENA_NEW(arena, struct time_average, network->description->resource_count);
    for (size_t s = 0; s < network->station_count; s++)
        start_station(run, &run->stations[s], &network->stations[s]);
    for (size_t i = 0; i < network->source_count; i++)
        start_source(run, &run->sources[i], &network->sources[i]);
    setup_pools(run);
    readings_attach_observers(run);
    for (size_t s = 0; s < network->station_count; s++) {
        choice_note_change(run, &run->stations[s]);
        admit_first_customers(run, &run->stations[s]);
    }
    for (size_t i = 0; i < network->source_count; i++)
        sources_start(run, &run->sources[i]);
    return &run->simulation;
}
