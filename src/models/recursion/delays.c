#include "models/recursion/delays.h"

#include "kernel/clock.h"
#include "lang/compile/code.h"
#include "models/recursion/kernels.h"

enum {
    MOST_STEPS = 24
};

#define FAILED (-1.0)

/* Step i fills column i: with draws, with a constant, or from the columns x and y. */
struct column_step {
    const struct draw *draw;
    enum operation operation; /* OPERATION_NONE for the first two */
    double constant;
    size_t x, y;
    uint32_t target; /* the register that it stands for */
    bool is_continuous;
};

struct recursion_delay delay_of_law(const struct law *law, uint64_t key) {
    return (struct recursion_delay){.method = DELAY_DRAW,
                                    .law = law,
                                    .key = key,
                                    .speed = 1,
                                    .is_continuous = clock_law_is_continuous(law),
                                    .is_decimal = clock_law_is_decimal(law)};
}

/* A register that no step has written holds a constant. */
static size_t column_of(struct column_step *steps, size_t *count, const struct code *code,
                        uint32_t wanted) {
    for (size_t i = *count; i-- > 0;)
        if (steps[i].target == wanted)
            return i;
    steps[*count] = (struct column_step){
        .operation = OPERATION_NONE, .constant = code->registers.items[wanted], .target = wanted};
    return (*count)++;
}

static bool keeps_continuous(enum operation operation) {
    return operation == OPERATION_ADD || operation == OPERATION_SUBTRACT ||
           operation == OPERATION_MULTIPLY || operation == OPERATION_DIVIDE;
}

static bool plan_columns(struct recursion_delay *delay, struct arena *arena) {
    const struct code *code = delay->code;
    struct column_step steps[MOST_STEPS + 3];
    size_t count = 0;
    for (size_t at = delay->routine->entry; count < MOST_STEPS; at++) {
        const struct instruction *instruction = &code->instructions.items[at];
        enum opcode opcode = code->origins.items[at].opcode;
        struct column_step step = {.operation = OPERATION_NONE, .target = instruction->a};
        if (opcode == OP_RETURN) {
            delay->result = column_of(steps, &count, code, instruction->b);
            delay->is_continuous = steps[delay->result].is_continuous;
            delay->steps = arena_copy(arena, steps, count, sizeof *steps);
            delay->step_count = count;
            return true;
        }
        if (opcode == OP_DRAW) {
            step.draw = &code->draws.items[instruction->c];
            step.is_continuous = clock_law_is_continuous(step.draw->law);
        } else if ((int)opcode < OPERATION_NONE) {
            step.operation = (enum operation)opcode;
            step.x = column_of(steps, &count, code, instruction->b);
            step.y = column_of(steps, &count, code, instruction->c);
            step.is_continuous = keeps_continuous(step.operation) &&
                                 (steps[step.x].is_continuous || steps[step.y].is_continuous);
        } else {
            return false;
        }
        steps[count++] = step;
    }
    return false;
}

struct recursion_delay delay_of_routine(const struct routine *routine, double speed,
                                        const struct code *code, struct arena *arena) {
    struct recursion_delay delay = {.code = code, .routine = routine};
    if (routine->form == ROUTINE_CONSTANT) {
        delay.constant = routine->constant;
        delay.is_decimal = clock_is_decimal(routine->constant / speed);
    } else if (routine->form == ROUTINE_DRAW) {
        delay = delay_of_law(routine->law, routine->stream_key);
        delay.is_decimal |= !delay.is_continuous && speed != 1;
    } else {
        delay.method = plan_columns(&delay, arena) ? DELAY_COLUMNS : DELAY_MACHINE;
        delay.is_decimal = !delay.is_continuous;
    }
    delay.speed = speed;
    return delay;
}

void delays_start(struct delays *delays, const struct recursion_delay *delay,
                  const struct setup *setup) {
    struct arena *arena = setup->arena;
    *delays = (struct delays){.delay = delay, .failure = arena->failure};
    if (delay->method == DELAY_DRAW) {
        delays->streams = arena_allocate_raw(arena, sizeof *delays->streams);
        stream_start(delays->streams, delay->law, &setup->origin, delay->key);
    } else if (delay->method == DELAY_MACHINE) {
        struct machine_setup machine = {.origin = setup->origin, .cancelled = setup->cancelled};
        delays->machine = machine_create(delay->code, &machine, arena);
    } else if (delay->method == DELAY_COLUMNS) {
        delays->streams = arena_allocate_raw(arena, delay->step_count * sizeof *delays->streams);
        delays->columns = arena_allocate_raw(arena, delay->step_count * sizeof(double[BLOCK_SIZE]));
    }
    for (size_t s = 0; s < delay->step_count; s++) {
        const struct column_step *step = &delay->steps[s];
        if (step->draw)
            stream_start(&delays->streams[s], step->draw->law, &setup->origin, step->draw->key);
        for (size_t i = 0; !step->draw && step->operation == OPERATION_NONE && i < BLOCK_SIZE; i++)
            delays->columns[s * BLOCK_SIZE + i] = step->constant;
    }
}

/* The machine stops at a NaN, so here one must last to the result. */
static void operate(enum operation operation, const double *restrict left,
                    const double *restrict right, double *restrict out, size_t count) {
    switch (operation) {
#define X(name, value)                                                                             \
    case OPERATION_##name:                                                                         \
        for (size_t i = 0; i < count; i++) {                                                       \
            double x = left[i], y = right[i], result = (value);                                    \
            out[i] = !keeps_continuous(OPERATION_##name) && isunordered(x, y) ? NAN : result;      \
        }                                                                                          \
        break;
        COMPARISONS(X)
        ARITHMETIC_OPERATIONS(X)
#undef X
    case OPERATION_NONE:
        break;
    }
}

static bool has_run_out(const struct delays *delays, size_t index) {
    for (size_t s = 0; s < delays->delay->step_count; s++)
        if (delays->delay->steps[s].draw && isnan(delays->columns[s * BLOCK_SIZE + index]))
            return true;
    return false;
}

static void draw_by_columns(struct delays *delays, double *values, size_t count) {
    const struct recursion_delay *delay = delays->delay;
    double(*columns)[BLOCK_SIZE] = (double(*)[BLOCK_SIZE])delays->columns;
    for (size_t s = 0; s < delay->step_count; s++) {
        const struct column_step *step = &delay->steps[s];
        if (step->draw)
            stream_draw_block(&delays->streams[s], columns[s], count);
        else if (step->operation != OPERATION_NONE)
            operate(step->operation, columns[step->x], columns[step->y], columns[s], count);
    }
    uint64_t carries = 0; /* into the sign, from the exponent of a NaN or an infinity */
    for (size_t i = 0; i < count; i++) {
        values[i] = columns[delay->result][i];
        carries |= event_time_key(fabs(values[i])) + (UINT64_C(1) << 52);
    }
    for (size_t i = 0; carries >> 63 && i < count; i++)
        if (isnan(values[i]) && !has_run_out(delays, i))
            values[i] = FAILED;
}

struct machine_draws {
    struct delays *delays;
    double *values;
    size_t done, count;
};

static void draw_unguarded(void *context) {
    struct machine_draws *draws = context;
    for (; draws->done < draws->count; draws->done++)
        draws->values[draws->done] =
            machine_run_gap(draws->delays->machine, draws->delays->delay->routine, 0);
}

static void draw_by_machine(struct delays *delays, double *values, size_t count) {
    struct machine_draws draws = {delays, values, 0, count};
    if (!delays->has_failed && !failure_guard(delays->failure, draw_unguarded, &draws)) {
        if (delays->failure->status != STATUS_MODEL)
            failure_pass_on(delays->failure);
        delays->has_failed = true;
    }
    for (size_t i = draws.done; i < count; i++)
        values[i] = FAILED;
}

void delays_draw(struct delays *delays, double *values, size_t count) {
    const struct recursion_delay *delay = delays->delay;
    const double constant = delay->constant, speed = delay->speed;
    if (delay->method == DELAY_DRAW)
        stream_draw_block(delays->streams, values, count);
    else if (delay->method == DELAY_COLUMNS)
        draw_by_columns(delays, values, count);
    else if (delay->method == DELAY_MACHINE)
        draw_by_machine(delays, values, count);
    else
        for (size_t i = 0; i < count; i++)
            values[i] = constant;
    for (size_t i = 0; speed != 1 && i < count; i++)
        values[i] /= speed;
}
