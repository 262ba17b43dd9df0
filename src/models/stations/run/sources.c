#include "base/number.h"
#include "lang/formula/syntax.h"
#include "models/stations/run/state.h"

enum {
    LARGEST_BATCH = 10000000
};

/* It counts as open until its closing time, so that `empty` waits for that. */
static void close_source(struct network_run *run, struct source_state *state) {
    if (isfinite(state->closing_time))
        run_schedule(run, fmax(state->closing_time, run->simulation.now), EVENT_CLOSING, state);
    else
        run->open_sources--;
}

static void schedule_at(struct network_run *run, struct source_state *state, double time) {
    if (time < state->closing_time)
        run_schedule(run, fmax(time, run->simulation.now), EVENT_ARRIVAL, state);
    else
        close_source(run, state);
}

static void schedule_after(struct network_run *run, struct source_state *state,
                           const struct routine *routine, double gap) {
    if (gap < 0 || isinf(gap))
        machine_fail_delay(run->machine, routine->formula, gap);
    schedule_at(run, state, run->simulation.now + gap);
}

void sources_schedule_next(struct network_run *run, struct source_state *state) {
    const struct customer_table *log = state->source->description->log;
    const struct delay *gap = &state->gap;
    if (state->left <= 0 || (log && state->row == log->row_count))
        close_source(run, state);
    else if (log)
        schedule_at(run, state, log->times[state->row]);
    else if (state->is_stepwise)
        schedule_at(run, state,
                    steps_cover(&state->source->rate, &state->cursor, stream_draw(gap->stream)));
    else if (gap->stream)
        schedule_after(run, state, gap->routine, stream_draw(gap->stream));
    else if (gap->routine->form == ROUTINE_CONSTANT)
        schedule_after(run, state, gap->routine, gap->routine->constant);
    else
        schedule_after(run, state, gap->routine,
                       machine_run_gap(run->machine, gap->routine, run->simulation.now));
}

void sources_start(struct network_run *run, struct source_state *state) {
    const struct routine *first = state->source->first_arrival;
    const struct routine *gap = state->gap.routine;
    if (gap && gap->form == ROUTINE_CONSTANT && gap->constant == 0 && isinf(state->left) &&
        !first && state->closing_time > 0)
        syntax_raise(run->setup.arena, STATUS_MODEL, gap->formula, 0,
                     "with no time between them customers would arrive without end, and the clock "
                     "would never advance; give a time above 0, or add \"max_arrivals\"");
    run->open_sources++;
    if (first && state->left > 0)
        schedule_after(run, state, first, machine_run_gap(run->machine, first, 0));
    else
        sources_schedule_next(run, state);
}

static size_t next_class(const struct network_run *run, const struct source_state *state) {
    const struct source *source = state->source;
    if (source->only_class != NO_INDEX)
        return source->only_class;
    if (!state->class_stream)
        return source->description->log->classes[state->row];
    double u = stream_draw(state->class_stream);
    size_t first = 0;
    for (size_t length = run->network->class_count; length > 1; length -= length / 2)
        first += source->class_cumulative[first + length / 2 - 1] <= u ? length / 2 : 0;
    return first;
}

static size_t batch_size(struct network_run *run, const struct source_state *state) {
    const struct routine *routine = state->source->batch_size;
    double size = routine ? run_routine(run, routine, NULL) : 1;
    if (routine && !(size >= 0 && size <= LARGEST_BATCH && size == floor(size)))
        syntax_raise(run->setup.arena, STATUS_MODEL, routine->formula, 0,
                     text_format(run->setup.arena,
                                 "a batch of %s cannot arrive; give a whole number from 0 to %d, "
                                 "with round() if need be",
                                 NUMBER_TEXT(size), LARGEST_BATCH));
    return (size_t)(size < state->left ? size : state->left);
}

void sources_release(struct network_run *run, struct source_state *state) {
    const struct source *source = state->source;
    for (size_t count = batch_size(run, state); count; count--) {
        struct customer *customer =
            customers_create(run, next_class(run, state), run->simulation.now);
        customers_fill(run, customer, source->description->log, source->log_attributes,
                       state->row++);
        if (source->set)
            run_routine(run, source->set, customer);
        state->left--;
        routing_send(run, customer, &state->route);
    }
}
