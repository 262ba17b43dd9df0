#include "output/html/markup.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define MINUS "\u2212"
#define DASH "\u2013"

static const char *entity(unsigned char letter) {
    switch (letter) {
    case '&':
        return "&amp;";
    case '<':
        return "&lt;";
    case '>':
        return "&gt;";
    case '"':
        return "&quot;";
    case '\'':
        return "&#39;";
    default:
        /* HTML has no place for control characters. */
        return letter < ' ' && letter != '\n' && letter != '\t' ? "\uFFFD" : NULL;
    }
}

static void add_escaped(struct text *html, const char *text) {
    const char *plain = text;
    for (; *text; text++) {
        const char *replacement = entity((unsigned char)*text);
        if (replacement) {
            text_add_bytes(html, plain, (size_t)(text - plain));
            text_add(html, replacement);
            plain = text + 1;
        }
    }
    text_add(html, plain);
}

/* `conversion` follows a percent sign; returns what follows it in turn. */
static const char *add_conversion(struct text *html, const char *conversion, va_list *arguments) {
    switch (*conversion) {
    case 's':
        add_escaped(html, va_arg(*arguments, const char *));
        return conversion + 1;
    case 'z':
        text_add_format(html, "%zu", va_arg(*arguments, size_t));
        return conversion + 2;
    case 'd':
        text_add_format(html, "%d", va_arg(*arguments, int));
        return conversion + 1;
    case 'g':
        text_add_format(html, "%g", va_arg(*arguments, double));
        return conversion + 1;
    case '.':
        text_add_format(html, "%.*f", conversion[1] - '0', va_arg(*arguments, double));
        return conversion + 3;
    default:
        text_add(html, "%");
        return conversion + 1;
    }
}

void markup_add(struct text *html, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    for (const char *percent; (percent = strchr(format, '%'));) {
        text_add_bytes(html, format, (size_t)(percent - format));
        format = add_conversion(html, percent + 1, &arguments);
    }
    text_add(html, format);
    va_end(arguments);
}

static int magnitude(double value) {
    return value == 0 ? 0 : (int)floor(log10(fabs(value)));
}

static size_t without_trailing_zeros(const char *digits, size_t length) {
    if (!memchr(digits, '.', length))
        return length;
    while (digits[length - 1] == '0')
        length--;
    return length - (digits[length - 1] == '.');
}

static const char *scientific(struct arena *arena, double value, int decimals, bool trimmed) {
    char digits[40];
    snprintf(digits, sizeof digits, "%.*e", (int)fmax(0, fmin(decimals, 15)), fabs(value));
    size_t length = strcspn(digits, "e");
    long exponent = strtol(digits + length + 1, NULL, 10);
    if (trimmed)
        length = without_trailing_zeros(digits, length);
    return text_format(arena, "%s%.*se%s%ld", value < 0 ? MINUS : "", (int)length, digits,
                       exponent < 0 ? MINUS : "", labs(exponent));
}

static const char *grouped(struct arena *arena, double value, int decimals, bool trimmed) {
    char digits[48];
    double unit = pow(10, -decimals);
    if (decimals < 0)
        snprintf(digits, sizeof digits, "%.0f", round(fabs(value) / unit) * unit);
    else
        snprintf(digits, sizeof digits, "%.*f", decimals, fabs(value));
    size_t whole = strcspn(digits, "."), length = strlen(digits);
    struct text text = {.arena = arena};
    if (value < 0 && strpbrk(digits, "123456789"))
        text_add(&text, MINUS);
    if (trimmed)
        length = without_trailing_zeros(digits, length);
    for (size_t i = 0; i < length; i++) {
        if (i > 0 && i < whole && (whole - i) % 3 == 0)
            text_add(&text, ",");
        text_add_bytes(&text, digits + i, 1);
    }
    return text_string(&text);
}

static const char *rounded(struct arena *arena, double value, int decimals, bool trimmed) {
    if (isnan(value))
        return DASH;
    if (isinf(value))
        return value < 0 ? MINUS "\u221E" : "\u221E";
    if (value == 0 && (decimals > 6 || decimals < 0))
        return "0";
    int size = magnitude(value);
    if (size >= 12 || decimals < -12 || (size < -5 && decimals > 6))
        return scientific(arena, value, size + decimals, trimmed);
    return grouped(arena, value, decimals < 15 - size ? decimals : 15 - size, trimmed);
}

const char *markup_rounded(struct arena *arena, double value, int decimals) {
    return rounded(arena, value, decimals, false);
}

const char *markup_number(struct arena *arena, double value, int digits) {
    return rounded(arena, value, isfinite(value) ? digits - 1 - magnitude(value) : 0, true);
}

const char *markup_estimate(struct arena *arena, double value, double uncertainty) {
    /* An uncertainty this small beside the value is rounding error. */
    if (!isfinite(uncertainty) || !(uncertainty > 1e-10 * fabs(value)))
        return markup_number(arena, value, 6);
    return markup_rounded(arena, value, 1 - magnitude(uncertainty));
}

static const char *skip_characters(const char *text, size_t count) {
    for (; count > 0 && *text; count--)
        do
            text++;
        while (!text_starts_character(*text));
    return text;
}

const char *markup_shortened(struct arena *arena, const char *text, size_t most) {
    size_t count = 0;
    for (const char *next = text; *next; next = skip_characters(next, 1))
        count++;
    if (count <= most)
        return text;
    size_t tail = most / 2, head = most - tail - 1;
    return text_format(arena, "%.*s\u2026%s", (int)(skip_characters(text, head) - text), text,
                       skip_characters(text, count - tail));
}
