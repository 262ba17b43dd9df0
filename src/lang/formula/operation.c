#include "lang/formula/operation.h"

double operation_apply(enum operation operation, double x, double y) {
    switch (operation) {
#define X(name, value)                                                                             \
    case OPERATION_##name:                                                                         \
        return (value);
        COMPARISONS(X)
        ARITHMETIC_OPERATIONS(X)
#undef X
    case OPERATION_NONE:
        break;
    }
    return y;
}
