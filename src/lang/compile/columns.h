/* A routine that reads no state and has no jumps, as steps that can each be taken for many calls
 * at once. Row i of every column belongs to the i-th of those calls. */
#ifndef LANG_COMPILE_COLUMNS_H
#define LANG_COMPILE_COLUMNS_H

#include "lang/compile/code.h"

/* Step i fills column i, by an operation, OP_SELECT or OP_DRAW, or with a constant by OP_MOVE. */
struct column_step {
    enum opcode opcode;
    uint32_t instruction;
    uint32_t b, c, d; /* columns; a draw's c counts from `first_draw` */
    double constant;
};

struct column_store {
    uint32_t attribute, column;
};

struct column_plan {
    size_t index; /* among the code's */
    ARRAY(struct column_step) steps;
    ARRAY(struct column_store) stores;
    uint32_t result; /* a column */
    uint32_t first_draw, draw_count;
};

/* For the routine from `entry` to the end of the code, which must read and change no state. NULL if
 * it draws nothing, is too long, or holds an instruction that columns cannot stand for. */
const struct column_plan *columns_plan(struct code *code, uint32_t entry, struct arena *arena);

#endif
