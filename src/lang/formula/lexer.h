/* Cuts a formula's text into tokens, and refuses characters that belong to other notations. */
#ifndef LANG_FORMULA_LEXER_H
#define LANG_FORMULA_LEXER_H

#include "lang/formula/formula.h"

enum token_kind {
    TOKEN_END,
    TOKEN_NUMBER,
    TOKEN_TEXT,
    TOKEN_NAME,
    TOKEN_SYMBOL,
};

struct token {
    enum token_kind kind;
    uint32_t start, end;
    double number;
    const char *text; /* a name or a text without its quotes, or a symbol */
    bool quoted;      /* a name in backquotes, which is never a keyword */
    bool starts_line;
};

struct lexer {
    struct arena *arena;
    const struct formula *formula;
    struct token token;    /* the next to be parsed; zeroed before the first advance */
    uint32_t previous_end; /* of the token before it */
};

void lexer_advance(struct lexer *lexer);

/* The token after the next. */
struct token lexer_peek(const struct lexer *lexer);

/* The length of the name at the start of `text`, without backquotes; 0 if there is none. */
size_t lexer_name_length(const char *text);

/* Whether the token is that symbol, or that keyword in any letter case. */
bool token_is(const struct token *token, const char *spelling);

bool lexer_accept(struct lexer *lexer, const char *spelling);

_Noreturn void lexer_refuse(const struct lexer *lexer, size_t offset, const char *format, ...)
    PRINTF_LIKE(3);

#endif
