#include "base/number.h"
#include "lang/compile/assembler.h"

enum {
    MOST_WITHOUT_JUMPS = 9 /* parts of a choice, or of && or || */
};

static struct operand chain_operand(struct compiler *compiler, const struct syntax *chain,
                                    const struct syntax *operand) {
    enum operation joint = chain->first->next->joint;
    if (operand->kind != SYNTAX_TEXT) {
        struct operand value = compile_value(compiler, operand);
        const struct syntax *other = operand == chain->first ? operand->next : chain->first;
        return operation_is_comparison(joint) && compile_is_time(compiler, other)
                   ? compile_against_time(compiler, operand, value)
                   : value;
    }
    if (joint != OPERATION_EQUAL && joint != OPERATION_UNEQUAL)
        assembler_refuse(compiler, operand, "text has no size; compare it with == or !=");
    return operand_constant(compile_text(compiler, operand, true));
}

/* The chain without its operands from `end` on. */
static struct operand compile_chain(struct compiler *compiler, const struct syntax *chain,
                                    const struct syntax *end) {
    struct operand value = chain_operand(compiler, chain, chain->first);
    bool is_time = compile_is_time(compiler, chain->first);
    for (const struct syntax *next = chain->first->next; next != end; next = next->next) {
        struct operand operand = chain_operand(compiler, chain, next);
        bool was_time = is_time;
        is_time = is_time || compile_is_time(compiler, next);
        value = is_time
                    ? compile_time_operation(compiler, next, next->joint, value, operand, was_time)
                    : assembler_operate(compiler, next, next->joint, value, operand);
    }
    return value;
}

struct operand compile_combine(struct compiler *compiler, const struct syntax *assignment,
                               struct operand old, struct operand value) {
    if (!compile_is_time(compiler, assignment->first))
        return assembler_operate(compiler, assignment, assignment->operation, old, value);
    return compile_time_operation(compiler, assignment, assignment->operation, old, value, true);
}

/* Checks the names of an expression that is never evaluated. */
static void discard(struct compiler *compiler, const struct syntax *node) {
    struct code *code = compiler->code;
    size_t instructions = code->instructions.count;
    bool was_dead = compiler->is_dead, read_state = compiler->reads_state;
    compiler->is_dead = true;
    compile_value(compiler, node);
    compiler->is_dead = was_dead;
    compiler->reads_state = read_state;
    code->instructions.count = code->origins.count = instructions;
    compiler->retargetable = 0;
    compiler->at_hand.count = 0;
}

/* What is left of `c ? a : b` where the conditions are constant; any other node as it is. */
static const struct syntax *simplify(struct compiler *compiler, const struct syntax *node) {
    if (node->kind != SYNTAX_CHOICE)
        return node;
    const struct syntax *chosen = node->first;
    for (double condition = 0; chosen->next; chosen = chosen->next->next) {
        if (!compile_fold(compiler, chosen, &condition))
            return node;
        if (condition != 0) {
            chosen = chosen->next;
            break;
        }
    }
    SYNTAX_EACH (part, node)
        if (part != chosen)
            discard(compiler, part);
    return simplify(compiler, chosen);
}

static bool is_comparison(const struct syntax *node) {
    return node->kind == SYNTAX_CHAIN && operation_is_comparison(node->first->next->joint);
}

/* Whether it is so cheap, and so sure not to fail or to change anything, that to evaluate it
 * needlessly is better than to mispredict a jump round it. */
static bool is_trifling(struct compiler *compiler, const struct syntax *node) {
    if (node->kind == SYNTAX_NAME)
        return compile_find_local(compiler, node->name) ||
               compile_find_variable(compiler, node->name) ||
               compile_find_attribute(compiler, node) != NAME_ABSENT ||
               (compiler->parameters->names &&
                names_find(compiler->parameters->names, node->name) != NAME_ABSENT);
    if (!is_comparison(node))
        return node->kind == SYNTAX_NUMBER || node->kind == SYNTAX_TEXT;
    return node->count == 2 && node->first->kind != SYNTAX_CHAIN &&
           node->first->next->kind != SYNTAX_CHAIN && is_trifling(compiler, node->first) &&
           is_trifling(compiler, node->first->next);
}

/* All but the first part, which is evaluated in any case. */
static bool needs_no_jumps(struct compiler *compiler, const struct syntax *node) {
    for (const struct syntax *part = node->first->next; part; part = part->next)
        if (!is_trifling(compiler, part))
            return false;
    return node->count <= MOST_WITHOUT_JUMPS;
}

static struct operand select_without_jumps(struct compiler *compiler, const struct syntax *node) {
    uint32_t parts[MOST_WITHOUT_JUMPS] = {0}, count = 0;
    SYNTAX_EACH (part, node)
        parts[count++] = assembler_hold(compiler, compile_value(compiler, part));
    struct operand value = operand_in(parts[count - 1]);
    for (; count >= 3; count -= 2)
        value = assembler_result(
            compiler, node, OP_SELECT,
            (struct instruction){.b = parts[count - 3], .c = parts[count - 2], .d = value.reg});
    return value;
}

static struct operand combine_without_jumps(struct compiler *compiler, const struct syntax *node) {
    struct operand value = {0};
    SYNTAX_EACH (part, node) {
        struct operand truth = compile_value(compiler, part);
        if (!is_comparison(part))
            truth =
                assembler_operate(compiler, part, OPERATION_UNEQUAL, truth, operand_constant(0));
        value = part == node->first
                    ? truth
                    : assembler_operate(compiler, part,
                                        node->kind == SYNTAX_AND ? OPERATION_MIN : OPERATION_MAX,
                                        value, truth);
    }
    return value;
}

static struct operand compile_choice(struct compiler *compiler, const struct syntax *node) {
    if (needs_no_jumps(compiler, node))
        return select_without_jumps(compiler, node);
    uint32_t result = assembler_registers(compiler, 1);
    struct label end = {0};
    const struct syntax *part = node->first;
    for (; part->next; part = part->next->next) {
        struct label otherwise = {0};
        compile_branch(compiler, part, false, &otherwise);
        assembler_move(compiler, result, false, compile_value(compiler, part->next));
        assembler_jump(compiler, &end);
        assembler_place(compiler, &otherwise);
    }
    assembler_move(compiler, result, false, compile_value(compiler, part));
    assembler_place(compiler, &end);
    return operand_in(result);
}

static struct operand compile_truth(struct compiler *compiler, const struct syntax *node) {
    if (needs_no_jumps(compiler, node))
        return combine_without_jumps(compiler, node);
    uint32_t result = assembler_registers(compiler, 1);
    struct label end = {0};
    assembler_move(compiler, result, false, operand_constant(0));
    compile_branch(compiler, node, false, &end);
    assembler_move(compiler, result, false, operand_constant(1));
    assembler_place(compiler, &end);
    return operand_in(result);
}

struct operand compile_value(struct compiler *compiler, const struct syntax *node) {
    double value = 0;
    node = simplify(compiler, node);
    if (compile_fold(compiler, node, &value))
        return operand_constant(value);
    switch (node->kind) {
    case SYNTAX_NAME:
        return compile_name(compiler, node);
    case SYNTAX_NOW:
        compiler->reads_state = true;
        return operand_in(REGISTER_NOW);
    case SYNTAX_INDEX:
        return compile_element(compiler, node);
    case SYNTAX_MEMBER:
        return compile_in_dialect(compiler, node);
    case SYNTAX_UNARY:
        return assembler_operate(compiler, node, node->operation,
                                 compile_value(compiler, node->first), operand_constant(0));
    case SYNTAX_CHAIN:
        return compile_chain(compiler, node, NULL);
    case SYNTAX_AND:
    case SYNTAX_OR:
        return compile_truth(compiler, node);
    case SYNTAX_CHOICE:
        return compile_choice(compiler, node);
    case SYNTAX_CALL:
        return compile_call(compiler, node);
    case SYNTAX_DRAW:
        return compile_draw(compiler, node);
    default:
        assembler_refuse(compiler, node,
                         "a list is not a number; put it in trace(), cycle() or empirical(), or "
                         "declare an array");
    }
}

struct operand compile_formula(struct compiler *compiler, const struct formula *formula) {
    compiler->formula = formula;
    return compile_value(compiler, formula->tree);
}

static void branch_on_logic(struct compiler *compiler, const struct syntax *node, bool when,
                            struct label *label) {
    bool decisive = node->kind == SYNTAX_OR;
    struct label decided = {0};
    SYNTAX_EACH (operand, node) {
        if (when == decisive || !operand->next)
            compile_branch(compiler, operand, when, label);
        else
            compile_branch(compiler, operand, decisive, &decided);
    }
    assembler_place(compiler, &decided);
}

void compile_branch(struct compiler *compiler, const struct syntax *node, bool when,
                    struct label *label) {
    if (node->kind == SYNTAX_AND || node->kind == SYNTAX_OR) {
        branch_on_logic(compiler, node, when, label);
    } else if (node->kind == SYNTAX_UNARY && node->operation == OPERATION_NOT) {
        compile_branch(compiler, node->first, !when, label);
    } else if (is_comparison(node) && node->count == 2) {
        const struct syntax *right = node->first->next;
        struct operand left = compile_chain(compiler, node, right);
        assembler_jump_if(compiler, when ? right->joint : operation_opposite(right->joint), left,
                          chain_operand(compiler, node, right), label);
    } else {
        assembler_jump_if(compiler, when ? OPERATION_UNEQUAL : OPERATION_EQUAL,
                          compile_value(compiler, node), operand_constant(0), label);
    }
}
