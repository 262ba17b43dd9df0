/* The language's arithmetic, listed once for the parser, the constant folder and the machine. */
#ifndef LANG_FORMULA_OPERATION_H
#define LANG_FORMULA_OPERATION_H

#include <math.h>

/* X(name, value of the operands x and y). No operand is NaN. Operations of one operand ignore y. */
#define ARITHMETIC_OPERATIONS(X)                                                                   \
    X(ADD, x + y)                                                                                  \
    X(SUBTRACT, x - y)                                                                             \
    X(MULTIPLY, (x) * (y))                                                                         \
    X(DIVIDE, x / y)                                                                               \
    X(REMAINDER, fmod(x, y))                                                                       \
    X(POW, pow(x, y))                                                                              \
    X(MIN, y < x ? y : x)                                                                          \
    X(MAX, y > x ? y : x)                                                                          \
    X(NEGATE, -x)                                                                                  \
    X(NOT, x == 0)                                                                                 \
    X(ABS, fabs(x))                                                                                \
    X(FLOOR, floor(x))                                                                             \
    X(CEIL, ceil(x))                                                                               \
    X(ROUND, round(x))                                                                             \
    X(SQRT, sqrt(x))                                                                               \
    X(EXP, exp(x))                                                                                 \
    X(LOG, log(x))                                                                                 \
    X(SIN, sin(x))                                                                                 \
    X(COS, cos(x))

/* Each comparison stands beside its opposite. */
#define COMPARISONS(X)                                                                             \
    X(EQUAL, x == y)                                                                               \
    X(UNEQUAL, x != y)                                                                             \
    X(LESS, x < y)                                                                                 \
    X(AT_LEAST, x >= y)                                                                            \
    X(GREATER, x > y)                                                                              \
    X(AT_MOST, x <= y)

enum operation {
#define X(name, value) OPERATION_##name,
    COMPARISONS(X)
    ARITHMETIC_OPERATIONS(X)
#undef X
        OPERATION_NONE
};

static inline int operation_is_comparison(enum operation operation) {
    return operation <= OPERATION_AT_MOST;
}

static inline enum operation operation_opposite(enum operation comparison) {
    return (enum operation)(comparison ^ 1U);
}

double operation_apply(enum operation operation, double x, double y);

#endif
