/* The inside of the compiler, for its own parts and for models that compile whole events. */
#ifndef LANG_COMPILE_ASSEMBLER_H
#define LANG_COMPILE_ASSEMBLER_H

#include "lang/compile/code.h"
#include "lang/compile/compiler.h"
#include "lang/formula/syntax.h"

/* A value in a register, or a constant that has none yet. */
struct operand {
    bool is_constant;
    uint32_t reg;
    double value;
};

/* The jumps that wait for a place. It starts as {0}. */
struct label {
    uint32_t last; /* an instruction's index + 1; its `a` leads to the one before */
};

struct local {
    const char *name;
    struct operand operand; /* a constant one cannot be assigned */
};

/* An attribute whose value a temporary still holds. */
struct attribute_at_hand {
    size_t attribute;
    uint32_t reg;
};

struct text_use {
    const struct formula *formula; /* where it is compared, until something gives it */
    uint32_t offset;
    bool is_given;
};

/* What the process model adds to the language. */
struct dialect {
    /* One of its calls, `return`, or a member such as berths[k].free. */
    struct operand (*compile)(struct dialect *, const struct syntax *);
    /* Told just before the code reads or changes a variable. `element` is NULL for the whole. */
    void (*note_access)(struct dialect *, const struct variable *, const struct operand *element,
                        bool changes);
};

struct compiler {
    struct arena *arena;
    struct code *code;
    const struct parameters *parameters;
    struct warnings *warnings;
    bool antithetic;
    struct names texts;
    ARRAY(struct text_use) text_uses;

    /* Of an event graph or an ACD; otherwise empty. */
    struct names variables, events, observed;
    const uint32_t *pending_registers; /* for each event; NULL where the agenda counts */
    bool knows_empty;
    uint64_t instance; /* tells apart the streams of the copies of an activity */
    bool is_repeat;    /* of a formula that has had its warnings */

    struct names times; /* the names that hold one */
    struct {
        bool has_all_delays;      /* the model has no times but those that are compiled */
        bool may_tie, is_decimal; /* some delay */
        bool computes;            /* some time, from other numbers */
    } timing;
    struct dialect *dialect; /* or NULL */
    struct input_notes *input_notes;

    const struct formula *formula;
    const struct scope *scope;
    const struct syntax *statement;
    size_t yielding_local;    /* index + 1 of one whose name a `let` may take; or 0 */
    uint32_t first_temporary; /* the registers before it belong to earlier statements */
    ARRAY(struct local) locals;
    ARRAY(struct attribute_at_hand) at_hand; /* since the last place that a jump leads to */
    struct label *loop_end, *loop_step;
    uint32_t retargetable; /* index + 1 of the last instruction, if its result may be redirected */
    bool is_sketching;
    bool is_dead; /* this code can never run, so its values are not checked */
    bool reads_state, writes_state, is_random;
    /* Tracked registers that are known to have been set at this instant. Steps add to them while
     * `notes_fresh` is set, which it must be only for code that is sure to run. */
    ARRAY(uint32_t) fresh;
    bool notes_fresh;
    uint32_t half_pair;   /* index + 1 of the last instruction, if it is a STEP_PAIR with room */
    uint32_t event;       /* for struct origin */
    uint32_t copied_draw; /* the next draw + 1, while compiling a copy that shares its streams */
};

static inline struct operand operand_constant(double value) {
    return (struct operand){.is_constant = true, .value = value};
}

static inline struct operand operand_in(uint32_t reg) {
    return (struct operand){.reg = reg};
}

/* assembler.c. `node` says where a failure points, and may be NULL. */
uint32_t assembler_registers(struct compiler *, size_t count);
uint32_t assembler_hold(struct compiler *, struct operand);
uint32_t assembler_here(struct compiler *);
void assembler_emit(struct compiler *, const struct syntax *node, enum opcode, struct instruction);
/* Emits with a new register for `a`. */
struct operand assembler_result(struct compiler *, const struct syntax *node, enum opcode,
                                struct instruction);
struct operand assembler_operate(struct compiler *, const struct syntax *node, enum operation,
                                 struct operand x, struct operand y);
void assembler_move(struct compiler *, uint32_t reg, bool is_tracked, struct operand);
/* Adds a finite constant to a tracked register. */
void assembler_step(struct compiler *, uint32_t reg, double step);
void assembler_jump(struct compiler *, struct label *);
void assembler_jump_if(struct compiler *, enum operation comparison, struct operand x,
                       struct operand y, struct label *);
void assembler_place(struct compiler *, struct label *);
_Noreturn void assembler_refuse(const struct compiler *, const struct syntax *node,
                                const char *format, ...) PRINTF_LIKE(3);

/* compiler.c. They bracket the code of a routine. */
struct routine compile_open_routine(struct compiler *, const struct formula *,
                                    const struct scope *);
struct routine compile_close_routine(struct compiler *, struct routine, struct operand value);

/* compile_name.c */
const struct local *compile_find_local(const struct compiler *, const char *name);
const struct variable *compile_find_variable(const struct compiler *, const char *name);
size_t compile_find_attribute(const struct compiler *, const struct syntax *name);
void compile_add_local(struct compiler *, const struct syntax *where, const char *name,
                       struct operand);
struct operand compile_in_dialect(struct compiler *, const struct syntax *);
void compile_note_access(struct compiler *, const struct variable *, const struct operand *element,
                         bool changes);
/* Notes what has just been loaded from an attribute, or stored in it. */
void compile_keep_at_hand(struct compiler *, size_t attribute, struct operand);
double compile_text(struct compiler *, const struct syntax *text, bool is_compared);
struct operand compile_name(struct compiler *, const struct syntax *name);

/* compile_fold.c. An element is a variable's index, counted through its rows. */
bool compile_fold(struct compiler *, const struct syntax *, double *value);
bool compile_fold_element(struct compiler *, const struct syntax *index, const struct variable *,
                          uint32_t *element);
/* A list parameter, or a row or an element of one whose indexes are known. */
bool compile_fold_list(struct compiler *, const struct syntax *, struct constant_array *);

/* compile_expression.c */
struct operand compile_value(struct compiler *, const struct syntax *);
/* What `x += value` or the like gives, where x is `old`. */
struct operand compile_combine(struct compiler *, const struct syntax *assignment,
                               struct operand old, struct operand value);
struct operand compile_formula(struct compiler *, const struct formula *);
/* Jumps if the truth of the node is `when`. */
void compile_branch(struct compiler *, const struct syntax *, bool when, struct label *);

/* compile_time.c. The first two learn which names hold times, before their uses are compiled. */
void compile_find_times(struct compiler *, const struct formula *const *, size_t count);
void compile_pass_time(struct compiler *, const struct syntax *value, const char *name);
bool compile_is_time(const struct compiler *, const struct syntax *);
/* Like assembler_operate(), where an operand is a time. */
struct operand compile_time_operation(struct compiler *, const struct syntax *node, enum operation,
                                      struct operand x, struct operand y, bool starts_with_time);
/* The value of a node, made fit to be compared with a time. */
struct operand compile_against_time(struct compiler *, const struct syntax *, struct operand);
struct operand compile_delay(struct compiler *, const struct syntax *delay);
/* The draw, if the last instruction is the OP_DRAW that gives the value; otherwise NULL. */
const struct draw *compile_last_draw(const struct compiler *, struct operand);
void compile_settle_times(struct compiler *);

/* compile_collection.c */
struct operand compile_element(struct compiler *, const struct syntax *index);
void compile_assign_element(struct compiler *, const struct syntax *assignment);
struct operand compile_call(struct compiler *, const struct syntax *call);
/* Copies an array or a row to new registers, and returns the first. */
uint32_t compile_copy_array(struct compiler *, const struct syntax *array, size_t *count);
bool compile_is_array(const struct compiler *, const struct syntax *);
struct operand compile_act(struct compiler *, const struct syntax *node, struct action,
                           struct operand selector);

/* compile_draw.c. The last instruction is then OP_DRAW if the arguments were constant. */
struct operand compile_draw(struct compiler *, const struct syntax *call);

/* compile_statement.c */
void compile_statement(struct compiler *, const struct syntax *);

#endif
