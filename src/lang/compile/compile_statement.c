#include "lang/compile/assembler.h"

static void assign_name(struct compiler *compiler, const struct syntax *assignment) {
    const struct syntax *target = assignment->first;
    const struct local *local = compile_find_local(compiler, target->name);
    const struct variable *variable = compile_find_variable(compiler, target->name);
    size_t attribute = local ? NAME_ABSENT : compile_find_attribute(compiler, target);
    struct operand old = {0};
    if (attribute == NAME_ABSENT || assignment->operation != OPERATION_NONE)
        old = compile_value(compiler, target);
    if (attribute == NAME_ABSENT && (old.is_constant || !(local || variable)))
        assembler_refuse(compiler, target,
                         "\"%s\" cannot be changed while the model runs; assign to a variable of "
                         "the state, or to a local made with let",
                         target->name);
    struct operand value = compile_value(compiler, target->next);
    if (variable)
        compile_note_access(compiler, variable, NULL, true);
    bool adds = assignment->operation == OPERATION_ADD;
    if (variable && variable->stride > 1 && value.is_constant && isfinite(value.value) &&
        (adds || assignment->operation == OPERATION_SUBTRACT)) {
        assembler_step(compiler, old.reg, adds ? value.value : -value.value);
        return;
    }
    if (assignment->operation != OPERATION_NONE)
        value = compile_combine(compiler, assignment, old, value);
    if (attribute == NAME_ABSENT) {
        assembler_move(compiler, old.reg, variable && variable->stride > 1, value);
        return;
    }
    assembler_emit(
        compiler, target, OP_STORE_ATTRIBUTE,
        (struct instruction){.b = assembler_hold(compiler, value), .c = (uint32_t)attribute});
    compile_keep_at_hand(compiler, attribute, value);
}

static void compile_in_own_scope(struct compiler *compiler, const struct syntax *statement) {
    size_t locals = compiler->locals.count;
    compile_statement(compiler, statement);
    compiler->locals.count = locals;
}

static void compile_if(struct compiler *compiler, const struct syntax *node) {
    bool was_dead = compiler->is_dead;
    struct label end = {0};
    const struct syntax *part = node->first;
    for (; part && part->next; part = part->next->next) {
        struct label otherwise = {0};
        double value = 0;
        bool is_known = compile_fold(compiler, part, &value), is_dead = compiler->is_dead;
        compiler->first_temporary = (uint32_t)compiler->code->registers.count;
        compile_branch(compiler, part, false, &otherwise);
        compiler->is_dead = is_dead || (is_known && value == 0);
        compile_in_own_scope(compiler, part->next);
        compiler->is_dead = is_dead || (is_known && value != 0);
        if (part->next->next)
            assembler_jump(compiler, &end);
        assembler_place(compiler, &otherwise);
    }
    if (part)
        compile_in_own_scope(compiler, part);
    assembler_place(compiler, &end);
    compiler->is_dead = was_dead;
}

static void compile_loop(struct compiler *compiler, const struct syntax *node) {
    const struct syntax *condition = node->first->next, *step = condition->next;
    struct label end = {0}, next = {0};
    struct label *outer_end = compiler->loop_end, *outer_step = compiler->loop_step;
    size_t locals = compiler->locals.count;
    compile_statement(compiler, node->first);
    uint32_t top = assembler_here(compiler);
    compiler->at_hand.count = 0;
    compiler->first_temporary = (uint32_t)compiler->code->registers.count;
    compile_branch(compiler, condition, false, &end);
    compiler->loop_end = &end;
    compiler->loop_step = &next;
    compile_in_own_scope(compiler, step->next);
    compiler->loop_end = outer_end;
    compiler->loop_step = outer_step;
    assembler_place(compiler, &next);
    compile_statement(compiler, step);
    assembler_emit(compiler, node, OP_LOOP, (struct instruction){.a = top});
    assembler_place(compiler, &end);
    compiler->locals.count = locals;
}

static void compile_let(struct compiler *compiler, const struct syntax *node) {
    uint32_t reg = assembler_registers(compiler, 1);
    compiler->first_temporary = reg + 1;
    assembler_move(compiler, reg, false, compile_value(compiler, node->first));
    compile_add_local(compiler, node, node->name, operand_in(reg));
}

void compile_statement(struct compiler *compiler, const struct syntax *node) {
    size_t locals = compiler->locals.count;
    compiler->first_temporary = (uint32_t)compiler->code->registers.count;
    compiler->statement = node;
    switch (node->kind) {
    case SYNTAX_ASSIGN:
        (node->first->kind == SYNTAX_INDEX ? compile_assign_element : assign_name)(compiler, node);
        break;
    case SYNTAX_LET:
        compile_let(compiler, node);
        break;
    case SYNTAX_BLOCK:
    case SYNTAX_SEQUENCE:
        SYNTAX_EACH (statement, node)
            compile_statement(compiler, statement);
        if (node->kind == SYNTAX_BLOCK)
            compiler->locals.count = locals;
        break;
    case SYNTAX_IF:
        compile_if(compiler, node);
        break;
    case SYNTAX_LOOP:
        compile_loop(compiler, node);
        break;
    case SYNTAX_BREAK:
    case SYNTAX_CONTINUE:
        assembler_jump(compiler,
                       node->kind == SYNTAX_BREAK ? compiler->loop_end : compiler->loop_step);
        break;
    case SYNTAX_RETURN:
        compile_in_dialect(compiler, node);
        break;
    default:
        compile_call(compiler, node);
    }
}
