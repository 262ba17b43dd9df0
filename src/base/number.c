#include "base/number.h"

#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

/* digits x 10^exponent */
struct decimal {
    uint64_t digits;
    int exponent;
};

static struct decimal shortest_by_trial(double value) {
    char text[NUMBER_TEXT_SIZE];
    int precision = 0;
    for (;; precision++) {
        snprintf(text, sizeof text, "%.*e", precision, value);
        if (precision == 16 || strtod(text, NULL) == value)
            break;
    }
    struct decimal decimal = {0};
    const char *letter = text;
    for (; *letter != 'e'; letter++)
        if (*letter >= '0' && *letter <= '9')
            decimal.digits = 10 * decimal.digits + (uint64_t)(*letter - '0');
    decimal.exponent = (int)strtol(letter + 1, NULL, 10) - precision;
    return decimal;
}

#ifdef __SIZEOF_INT128__
/* A large result is mostly numbers, and printf would take longer than the simulation. In this
 * range the value and the ends of the interval that rounds to it, scaled to 17 or 18 digits, are
 * exact in 128 bits; digits are dropped for as long as the interval still holds an integer. */
static struct decimal shortest(double value) {
    if (value < 1e-10 || value >= 1e15)
        return shortest_by_trial(value);
    uint64_t bits = 0;
    memcpy(&bits, &value, sizeof bits);
    const uint64_t hidden_bit = UINT64_C(1) << 52;
    uint64_t mantissa = (bits & (hidden_bit - 1)) | hidden_bit;
    int binary_exponent = (int)(bits >> 52) - 1023;
    int scale = 16 - (int)floor(binary_exponent * (M_LN2 / M_LN10));
    uint64_t power_of_five = 1;
    for (uint64_t base = 5, rest = (uint64_t)scale; rest; rest /= 2, base *= base)
        power_of_five *= rest % 2 ? base : 1;
    int shift = 54 - binary_exponent - scale;
    __uint128_t exact = (__uint128_t)(4 * mantissa) * power_of_five;
    __uint128_t gap_below = (__uint128_t)power_of_five * (mantissa == hidden_bit ? 1 : 2);
    uint64_t below = (uint64_t)((exact - gap_below) >> shift); /* itself outside the interval */
    uint64_t highest = (uint64_t)((exact + 2 * (__uint128_t)power_of_five - 1) >> shift);
    struct decimal decimal = {(uint64_t)(exact >> shift), -scale};
    bool round_up = (exact >> (shift - 1)) & 1;
    for (; highest / 10 > below / 10; highest /= 10, below /= 10, decimal.exponent++) {
        round_up = decimal.digits % 10 >= 5;
        decimal.digits /= 10;
    }
    decimal.digits += decimal.digits == below || (round_up && decimal.digits < highest);
    return decimal;
}
#else
static struct decimal shortest(double value) {
    return shortest_by_trial(value);
}
#endif

static char *write_repeated(char *out, char letter, int count) {
    return (char *)memset(out, letter, (size_t)count) + count;
}

static char *write_digits(char *out, const char *digits, int count) {
    return (char *)memcpy(out, digits, (size_t)count) + count;
}

static char *write_decimal(char *out, struct decimal decimal) {
    char buffer[20];
    char *digits = buffer + sizeof buffer;
    int count = 0;
    do {
        *--digits = (char)('0' + decimal.digits % 10);
        count++;
    } while (decimal.digits /= 10);
    int point = count + decimal.exponent;
    bool scientific = point > 16 || point < -4;
    int whole = scientific ? 1 : point;
    if (whole <= 0) {
        out = write_repeated(write_digits(out, "0.", 2), '0', -whole);
        return write_digits(out, digits, count);
    }
    if (whole >= count) {
        out = write_repeated(write_digits(out, digits, count), '0', whole - count);
    } else {
        out = write_digits(write_digits(out, digits, whole), ".", 1);
        out = write_digits(out, digits + whole, count - whole);
    }
    return scientific ? out + snprintf(out, 8, "e%d", point - 1) : out;
}

size_t number_format(double value, char text[NUMBER_TEXT_SIZE]) {
    char *out = text;
    if (value < 0)
        *out++ = '-';
    if (value == 0)
        *out++ = '0';
    else if (isfinite(value))
        out = write_decimal(out, shortest(fabs(value)));
    else
        out = write_digits(out, isnan(value) ? "nan" : "inf", 3);
    *out = '\0';
    return (size_t)(out - text);
}

const char *number_text(double value, char text[NUMBER_TEXT_SIZE]) {
    number_format(value, text);
    return text;
}
