/* Runs a compiled program. The loop over events is the machine's own. */
#include "lang/machine/machine_state.h"
#include "models/programs/builder.h"

#define NO_EVENT UINT64_MAX

struct program_run {
    struct simulation simulation;
    const struct program *program;
    struct machine *machine;
    const struct instruction *next;
    double window_start;
};

static struct simulation *create(const struct model *model, const struct setup *setup) {
    const struct program *program = (const struct program *)model;
    const struct instruction *instructions = program->code->instructions.items;
    struct program_run *run = ARENA_NEW(setup->arena, struct program_run, 1);
    struct machine_setup machine_setup = {.origin = setup->origin, .cancelled = setup->cancelled};
    struct machine *machine = machine_create(program->code, &machine_setup, setup->arena);
    run->program = program;
    run->machine = machine;
    agenda_init(&machine->agenda, program->kinds, program->event_count, setup->arena);
    machine->entries = ARENA_NEW(setup->arena, const struct instruction *, program->event_count);
    for (size_t i = 0; i < program->event_count; i++)
        machine->entries[i] = instructions + program->events[i].entry;
    machine->tallies = ARENA_NEW(setup->arena, struct tally, program->tally_count);
    for (size_t m = 0; m < model->metric_count; m++)
        if (model->metrics[m].kind == METRIC_OBSERVED)
            machine->tallies[program->gauges.items[m].first].observer = setup->observers[m];
    machine->payload = NO_EVENT;
    machine_execute(machine, instructions + program->start);
    return &run->simulation;
}

static void execute(void *context) {
    const struct program_run *run = context;
    machine_execute(run->machine, run->next);
}

static enum halt advance(struct simulation *simulation, double time, uint64_t event_limit) {
    struct program_run *run = (struct program_run *)simulation;
    struct machine *machine = run->machine;
    struct failure *failure = machine->arena->failure;
    run->next = machine->resume ? machine->resume
                                : run->program->code->instructions.items + run->program->resume;
    machine->resume = NULL;
    machine->time_limit = event_time_key(time + 0.0);
    machine->event_limit = event_limit > simulation->events ? event_limit : simulation->events;
    machine->events = simulation->events;
    bool succeeded = failure_guard(failure, execute, run);
    simulation->now = machine->registers[REGISTER_NOW];
    simulation->events = machine->events;
    if (!succeeded)
        failure_pass_on(failure);
    if (machine->has_stopped)
        return HALT_UNTIL;
    simulation->next_time = event_list_next_time(&machine->agenda.list);
    if (machine->resume || simulation->next_time < time ||
        (run->program->is_traced && simulation->events >= event_limit))
        return HALT_EVENTS;
    if (isinf(time))
        return HALT_EMPTY;
    simulation->now = machine->registers[REGISTER_NOW] = time;
    return HALT_TIME;
}

static struct total close_gauge(const struct program_run *run, enum metric_kind kind,
                                const struct program_gauge *gauge) {
    struct machine *machine = run->machine;
    double now = run->simulation.now, *first = &machine->registers[gauge->first];
    struct total total = {0, now - run->window_start};
    if (kind == METRIC_OBSERVED)
        return tally_close(&machine->tallies[gauge->first]);
    if (kind == METRIC_FINAL)
        return (struct total){machine_run(machine, &gauge->final, now, NULL), 1};
    if (kind == METRIC_TIME_AVERAGE) {
        time_average_set(machine_tracked(first), now, *first);
        total.sum = machine_tracked(first)->area;
    }
    for (uint32_t i = 0; kind == METRIC_RATE && i < gauge->count; i++)
        total.sum += first[i];
    return total;
}

/* Metrics may share a register, so all are read before any is cleared. */
static void collect(struct simulation *simulation, struct total *totals) {
    struct program_run *run = (struct program_run *)simulation;
    const struct program *program = run->program;
    double *registers = run->machine->registers;
    for (size_t m = 0; m < program->metrics.count; m++)
        totals[m] = close_gauge(run, program->metrics.items[m].kind, &program->gauges.items[m]);
    for (size_t m = 0; m < program->metrics.count; m++)
        if (program->metrics.items[m].kind == METRIC_TIME_AVERAGE)
            machine_tracked(&registers[program->gauges.items[m].first])->area = 0;
    for (size_t i = 0; i < program->event_count; i++)
        registers[program->counters + i] = 0;
    run->window_start = simulation->now;
}

static const char *event_name(const struct simulation *simulation) {
    const struct program_run *run = (const struct program_run *)simulation;
    uint64_t payload = run->machine->payload;
    return payload == NO_EVENT ? NULL : run->program->events[agenda_kind_of(payload)].name;
}

static void show_variable(const struct machine *machine, const struct variable *variable,
                          struct arena *arena, struct snapshot *snapshot) {
    for (uint32_t i = 0; i < (variable->is_list ? variable->count : 1); i++) {
        const struct list *list = variable->is_list ? &machine->lists[variable->first + i] : NULL;
        size_t count = list ? list->count : variable->count;
        double *values = ARENA_NEW(arena, double, count);
        for (size_t j = 0; j < count; j++)
            values[j] = list ? *list_item(list, j)
                             : machine->registers[variable->first + j * variable->stride];
        *ARRAY_PUSH(arena, &snapshot->state) =
            (struct snapshot_value){list ? state_element_name(variable, i, arena) : variable->name,
                                    list || variable->rank, count, values};
    }
}

static void inspect(struct simulation *simulation, struct arena *arena, struct snapshot *snapshot) {
    const struct program_run *run = (struct program_run *)simulation;
    const struct program *program = run->program;
    const struct machine *machine = run->machine;
    if (machine->payload != NO_EVENT) {
        size_t kind = agenda_kind_of(machine->payload);
        snapshot->event = (struct snapshot_event){
            .name = program->events[kind].name,
            .argument_count = program->kinds[kind].argument_count,
            .arguments = &machine->registers[program->events[kind].arguments]};
        if (machine->resume)
            *ARRAY_PUSH(arena, &snapshot->candidates) = program->events[kind].candidate;
    }
    snapshot->has_candidates = program->is_scanned;
    for (size_t v = 0; v < program->code->variables.count; v++)
        show_variable(machine, &program->code->variables.items[v], arena, snapshot);
    const struct event *events = event_list_in_order(&machine->agenda.list, arena);
    for (size_t i = 0; i < event_list_count(&machine->agenda.list); i++) {
        size_t kind = agenda_kind_of(events[i].payload),
               count = program->kinds[kind].argument_count;
        if (program->events[kind].candidate)
            *ARRAY_PUSH(arena, &snapshot->candidates) = program->events[kind].candidate;
        else
            *ARRAY_PUSH(arena, &snapshot->pending) = (struct snapshot_event){
                .time = events[i].time,
                .name = program->events[kind].name,
                .argument_count = count,
                .arguments =
                    count ? agenda_arguments(&machine->agenda, events[i].payload, arena) : NULL};
    }
}

const struct engine program_engine = {"events", create,     advance, collect,
                                      NULL,     event_name, inspect};
