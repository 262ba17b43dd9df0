/* Building UTF-8 text in an arena. A text starts as `struct text text = {.arena = arena}`. */
#ifndef BASE_TEXT_H
#define BASE_TEXT_H

#include <stdarg.h>

#include "base/arena.h"

struct text {
    struct arena *arena;
    char *bytes; /* NULL until something is added; then always terminated */
    size_t length, capacity;
};

void text_add(struct text *text, const char *string);
/* Where `length` more bytes and a terminator can be written. */
char *text_reserve(struct text *text, size_t length);

void text_add_bytes(struct text *text, const char *bytes, size_t length);
void text_add_format(struct text *text, const char *format, ...) PRINTF_LIKE(2);
void text_add_arguments(struct text *text, const char *format, va_list arguments)
    __attribute__((format(printf, 2, 0)));
/* In a variadic function: adds its last named parameter, `format`, with the arguments after it. */
#define TEXT_ADD_VARIADIC(text, format)                                                            \
    do {                                                                                           \
        va_list arguments;                                                                         \
        va_start(arguments, format);                                                               \
        text_add_arguments((text), format, arguments);                                             \
        va_end(arguments);                                                                         \
    } while (0)

/* The shortest digits that read back exactly. */
void text_add_number(struct text *text, double value);

/* Never NULL. */
const char *text_string(const struct text *text);

char *text_format(struct arena *arena, const char *format, ...) PRINTF_LIKE(2);

/* What an errno means. Unlike strerror() it is safe on any thread. It lasts to the end of the
 * enclosing block. */
#define text_error(error) text_error_into((error), (char[TEXT_ERROR_SIZE]){0})
enum {
    TEXT_ERROR_SIZE = 256
};
const char *text_error_into(int error, char buffer[TEXT_ERROR_SIZE]);

/* The length of `bytes` without a last character that was cut short. */
size_t text_whole_characters(const char *bytes, size_t length);

/* Equality without regard to ASCII letter case, whatever the locale. */
bool text_same_keyword(const char *a, const char *b);

/* Whether the text is one or more digits and nothing else. */
bool text_is_digits(const char *text);

static inline bool text_is_digit(char byte) {
    return byte >= '0' && byte <= '9';
}

static inline int text_lower_case(char letter) {
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

static inline bool text_starts_character(char byte) {
    return ((unsigned char)byte & 0xC0) != 0x80;
}

/* The length of the space that begins `text`, of those beyond ASCII that come along with pasted
 * text (a byte-order mark, left by joining files, is one); otherwise 0. */
size_t text_wide_space(const char *text);

#endif
