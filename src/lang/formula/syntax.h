/* The tree of a formula. A run of operators of one precedence, or of `else if`, is one node, so
 * the tree is only as deep as the text is nested. */
#ifndef LANG_FORMULA_SYNTAX_H
#define LANG_FORMULA_SYNTAX_H

#include "lang/formula/formula.h"
#include "lang/formula/operation.h"

/* The comments list the children. */
enum syntax_kind {
    SYNTAX_NUMBER,
    SYNTAX_TEXT,
    SYNTAX_NAME,
    SYNTAX_NOW,
    SYNTAX_LABEL,    /* the name of a metric or an event */
    SYNTAX_NUMBERS,  /* a list that is all numbers, or a file's column */
    SYNTAX_LIST,     /* the items */
    SYNTAX_INDEX,    /* a name, then one or two indexes */
    SYNTAX_MEMBER,   /* an index, which is followed by a dot and `name` */
    SYNTAX_UNARY,    /* the operand of `operation` */
    SYNTAX_CHAIN,    /* operands from left to right, each but the first with its `joint` */
    SYNTAX_AND,      /* operands */
    SYNTAX_OR,       /* operands */
    SYNTAX_CHOICE,   /* pairs of a condition and a value, then the last value */
    SYNTAX_CALL,     /* the arguments of `function` */
    SYNTAX_DRAW,     /* the arguments of the distribution `name` */
    SYNTAX_ASSIGN,   /* a name or an index, then the value to combine with it by `operation` */
    SYNTAX_LET,      /* the value of `name` */
    SYNTAX_BLOCK,    /* statements; its locals end with it */
    SYNTAX_SEQUENCE, /* statements; its locals outlast it */
    SYNTAX_IF,       /* pairs of a condition and a statement, then perhaps a last statement */
    SYNTAX_LOOP,     /* the start, the condition, the step and the body */
    SYNTAX_BREAK,
    SYNTAX_CONTINUE,
    SYNTAX_RETURN,
};

struct syntax {
    enum syntax_kind kind;
    enum operation operation, joint;
    uint32_t start, end; /* bytes of the formula's text */
    uint32_t count;
    uint16_t input, element; /* of a number that was fitted: where a resample has it */
    struct syntax *first, *next;
    const char *name;
    const char *argument_name; /* where it is a named argument */
    union {
        double number;
        const struct function *function;
        const struct column_values *column;
        const struct constant_array *array; /* of a name, once a calculation has resolved it */
        uint64_t stream_key;
    };
};

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is the name that it declares
#define SYNTAX_EACH(child, parent)                                                                 \
    for (const struct syntax *child = (parent)->first; (child); (child) = (child)->next)
// NOLINTEND(bugprone-macro-parentheses)

/* Visits a node and then all below it. */
void syntax_walk(const struct syntax *node, void (*visit)(const struct syntax *, void *),
                 void *context);

/* Whether the node or one below it is of that kind. */
bool syntax_holds(const struct syntax *node, enum syntax_kind kind);

/* The node as it was written, shortened if it is long. */
const char *syntax_text(const struct formula *formula, const struct syntax *node,
                        struct arena *arena);

/* The line of the file on which a byte of the formula stands. */
size_t syntax_line(const struct formula *formula, size_t offset);

/* Raises with the formula's place, the message, and the text with a caret under byte `offset`. */
_Noreturn void syntax_raise(struct arena *arena, enum status status, const struct formula *formula,
                            size_t offset, const char *message);

/* For a message about too many arguments: advice where the call has something like 0,5. */
const char *syntax_comma_advice(const struct formula *formula, const struct syntax *call);

#endif
