/* The functions of the language, other than the distributions. */
#ifndef LANG_FORMULA_FUNCTION_H
#define LANG_FORMULA_FUNCTION_H

#include "base/arena.h"
#include "lang/formula/operation.h"

enum function_kind {
    FUNCTION_ARITHMETIC, /* `operation` over the arguments; min and max also take an array */
    FUNCTION_SUM,
    FUNCTION_ARGMIN,
    FUNCTION_ARGMAX,
    FUNCTION_FIND,
    FUNCTION_SIZE,
    FUNCTION_PENDING,
    FUNCTION_ALIVE,
    /* From here on they change the state or act, so they may stand as statements. */
    FUNCTION_HOLD,
    FUNCTION_SEIZE,
    FUNCTION_WAIT_UNTIL,
    FUNCTION_SPAWN,
    FUNCTION_POP,
    FUNCTION_REMOVE,
    /* From here on they have no value. */
    FUNCTION_PUSH,
    FUNCTION_INSERT,
    FUNCTION_CLEAR,
    FUNCTION_FILL,
    FUNCTION_RELEASE,
    FUNCTION_INTERRUPT,
    FUNCTION_OBSERVE,
    FUNCTION_ASSERT,
};

struct function {
    const char *name;
    enum function_kind kind;
    enum operation operation;
    unsigned least_arguments, most_arguments;
    const char *usage;
};

/* In any letter case; NULL if there is none. */
const struct function *function_find(const char *name);

/* The end of the message about an unknown function or distribution. */
const char *function_advice(const char *unknown, struct arena *arena);

static inline bool function_acts(const struct function *function) {
    return function->kind >= FUNCTION_HOLD;
}

static inline bool function_pauses(const struct function *function) {
    return function->kind >= FUNCTION_HOLD && function->kind <= FUNCTION_WAIT_UNTIL;
}

/* Whether only the process model has it. */
static inline bool function_is_of_processes(const struct function *function) {
    return (function->kind >= FUNCTION_ALIVE && function->kind <= FUNCTION_SPAWN) ||
           function->kind == FUNCTION_RELEASE || function->kind == FUNCTION_INTERRUPT;
}

static inline bool function_has_value(const struct function *function) {
    return function->kind < FUNCTION_PUSH;
}

#endif
