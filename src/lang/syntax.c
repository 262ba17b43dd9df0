#include "lang/syntax.h"

#include <string.h>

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

static bool continues_character(char byte) {
    return ((unsigned char)byte & 0xC0) == 0x80;
}

/* Near enough for a caret: Chinese, Japanese, Korean and emoji take two columns, accents none. */
static int columns_of(const char *character) {
    unsigned char lead = (unsigned char)*character;
    if (continues_character(*character) || lead == 0xCC)
        return 0;
    return (lead >= 0xE3 && lead <= 0xED) || lead >= 0xEF ? 2 : 1;
}

static void add_excerpt(struct text *out, const char *text, size_t offset) {
    size_t start = offset, end = offset;
    while (start > 0 && text[start - 1] != '\n' &&
           (offset - start < CONTEXT_BYTES || continues_character(text[start])))
        start--;
    while (text[end] && text[end] != '\n' &&
           (end - offset < CONTEXT_BYTES || continues_character(text[end])))
        end++;
    const char *opening = start > 0 && text[start - 1] != '\n' ? "    ..." : "    ";
    int column = (int)strlen(opening);
    text_add_format(out, "\n%s", opening);
    for (size_t i = start; i < end; i++) {
        text_add_bytes(out, (unsigned char)text[i] < ' ' ? " " : text + i, 1);
        column += i < offset ? columns_of(text + i) : 0;
    }
    text_add_format(out, "%s\n%*s^", text[end] && text[end] != '\n' ? "..." : "", column, "");
}

void syntax_raise(struct arena *arena, enum status status, const struct formula *formula,
                  size_t offset, const char *message) {
    struct text out = {.arena = arena};
    struct place place = formula->place;
    if (status == STATUS_MODEL)
        place.file = NULL; /* such a message may go into a result, which names no file */
    text_add(&out, place_prefix(arena, &place));
    text_add(&out, message);
    add_excerpt(&out, formula->text, offset);
    failure_raise(arena->failure, status, "%s", out.bytes);
}

static bool is_digit(char byte) {
    return byte >= '0' && byte <= '9';
}

const char *syntax_comma_advice(const struct formula *formula, const struct syntax *call) {
    SYNTAX_EACH (argument, call) {
        const char *after = formula->text + argument->end;
        if (argument->next && is_digit(after[-1]) && after[0] == ',' && is_digit(after[1]))
            return " (if that is a decimal comma, write a point: 0.5, not 0,5)";
    }
    return "";
}
