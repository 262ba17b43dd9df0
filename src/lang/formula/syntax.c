#include "lang/formula/syntax.h"

#include <string.h>

#include "base/excerpt.h"
#include "base/text.h"

enum {
    CONTEXT_BYTES = 60,
};

void syntax_walk(const struct syntax *node, void (*visit)(const struct syntax *, void *),
                 void *context) {
    visit(node, context);
    SYNTAX_EACH (child, node)
        syntax_walk(child, visit, context);
}

bool syntax_holds(const struct syntax *node, enum syntax_kind kind) {
    SYNTAX_EACH (child, node)
        if (syntax_holds(child, kind))
            return true;
    return node->kind == kind;
}

const char *syntax_text(const struct formula *formula, const struct syntax *node,
                        struct arena *arena) {
    const char *start = formula->text + node->start;
    size_t length = node->end - node->start;
    if (length <= CONTEXT_BYTES)
        return arena_substring(arena, start, length);
    return text_format(arena, "%.*s...", (int)text_whole_characters(start, CONTEXT_BYTES), start);
}

size_t syntax_line(const struct formula *formula, size_t offset) {
    size_t breaks = 0;
    for (size_t i = 0; formula->lines && i < offset; i++)
        breaks += formula->text[i] == '\n';
    return formula->lines ? formula->lines[breaks] : formula->place.line;
}

void syntax_raise(struct arena *arena, enum status status, const struct formula *formula,
                  size_t offset, const char *message) {
    struct text out = {.arena = arena};
    struct place place = formula->place;
    place.line = syntax_line(formula, offset);
    if (status == STATUS_MODEL && formula->names_line && place.line)
        place.path = text_format(arena, "%s, line %zu", place.path, place.line);
    if (status == STATUS_MODEL)
        place.file = NULL; /* such a message may go into a result, which names no file */
    text_add(&out, place_prefix(arena, &place));
    text_add(&out, message);
    excerpt_add(&out, formula->text, offset);
    failure_raise(arena->failure, status, "%s", out.bytes);
}

const char *syntax_comma_advice(const struct formula *formula, const struct syntax *call) {
    SYNTAX_EACH (argument, call) {
        const char *after = formula->text + argument->end;
        if (argument->next && text_is_digit(after[-1]) && after[0] == ',' &&
            text_is_digit(after[1]))
            return " (if that is a decimal comma, write a point: 0.5, not 0,5)";
    }
    return "";
}
