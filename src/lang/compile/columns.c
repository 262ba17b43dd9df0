#include "lang/compile/columns.h"

enum {
    MOST_INSTRUCTIONS_IN_COLUMNS = 64
};

struct holding {
    uint32_t reg, column;
};

struct planner {
    const struct code *code;
    struct arena *arena;
    struct column_plan plan;
    ARRAY(struct holding) registers; /* the latest last */
};

static uint32_t assign(struct planner *planner, uint32_t reg, uint32_t column) {
    *ARRAY_PUSH(planner->arena, &planner->registers) = (struct holding){reg, column};
    return column;
}

static uint32_t add_step(struct planner *planner, uint32_t reg, struct column_step step) {
    *ARRAY_PUSH(planner->arena, &planner->plan.steps) = step;
    return assign(planner, reg, (uint32_t)planner->plan.steps.count - 1);
}

/* A register that no step has written holds a constant. */
static uint32_t column_of(struct planner *planner, uint32_t reg) {
    for (size_t i = planner->registers.count; i-- > 0;)
        if (planner->registers.items[i].reg == reg)
            return planner->registers.items[i].column;
    return add_step(
        planner, reg,
        (struct column_step){.opcode = OP_MOVE, .constant = planner->code->registers.items[reg]});
}

static void plan_instruction(struct planner *planner, uint32_t at) {
    const struct instruction *given = &planner->code->instructions.items[at];
    struct column_plan *plan = &planner->plan;
    struct column_step step = {planner->code->origins.items[at].opcode, at};
    if (step.opcode == OP_DRAW) {
        plan->first_draw = plan->draw_count ? plan->first_draw : given->c;
        step.c = given->c - plan->first_draw;
        plan->draw_count = step.c + 1;
        add_step(planner, given->a, step);
        return;
    }
    step.b = column_of(planner, given->b);
    if (step.opcode == OP_RETURN) {
        plan->result = step.b;
    } else if (step.opcode == OP_STORE_ATTRIBUTE) {
        *ARRAY_PUSH(planner->arena, &plan->stores) = (struct column_store){given->c, step.b};
    } else if (step.opcode == OP_MOVE) {
        assign(planner, given->a, step.b);
    } else {
        step.c = column_of(planner, given->c);
        step.d = step.opcode == OP_SELECT ? column_of(planner, given->d) : 0;
        add_step(planner, given->a, step);
    }
}

static bool fits_in_columns(const struct code *code, uint32_t entry) {
    uint32_t next_draw = 0;
    for (size_t at = entry; at < code->instructions.count; at++) {
        enum opcode opcode = code->origins.items[at].opcode;
        if (opcode == OP_DRAW && code->instructions.items[at].c >= next_draw)
            next_draw = code->instructions.items[at].c + 1;
        else if ((int)opcode >= OPERATION_NONE && opcode != OP_SELECT && opcode != OP_MOVE &&
                 opcode != OP_STORE_ATTRIBUTE && opcode != OP_RETURN)
            return false;
    }
    return next_draw && code->instructions.count - entry <= MOST_INSTRUCTIONS_IN_COLUMNS;
}

const struct column_plan *columns_plan(struct code *code, uint32_t entry, struct arena *arena) {
    if (!fits_in_columns(code, entry))
        return NULL;
    struct planner planner = {code, arena, {.index = code->column_plan_count++}};
    for (uint32_t at = entry; at < code->instructions.count; at++)
        plan_instruction(&planner, at);
    return arena_copy(arena, &planner.plan, 1, sizeof planner.plan);
}
