/* The value of a term in the present row. It differs from a calculation in that cells are read only
 * as they are needed, may be text, and keep their kind: a date less a date is a time, and a number
 * beside either is in the model's unit. What is missing spreads to the whole value. */
#include <math.h>
#include <string.h>

#include "base/number.h"
#include "input/table/table_reading.h"
#include "kernel/clock.h"

#define THURSDAY (3 * SECONDS_IN_DAY) /* since Monday, on which 1970 began */

static struct table_operand plain(double number) {
    return (struct table_operand){.number = number, .kind = VALUE_NUMBER};
}

static struct table_operand length(double seconds) {
    return (struct table_operand){.number = seconds, .kind = VALUE_TIME};
}

/* Plain numbers may well be times, whose differences must not depend on their unit. */
static double apply(enum operation operation, double x, double y) {
    return operation == OPERATION_SUBTRACT ? clock_between(y, x) : operation_apply(operation, x, y);
}

static struct table_column title_of(const struct table_term *term) {
    return (struct table_column){.name = term->formula->text};
}

static _Noreturn void refuse(const struct table_reading *reading, const struct table_term *term,
                             const char *message) {
    struct table_column title = title_of(term);
    TABLE_REFUSE_HERE(reading, &title, "%s", message);
}

static double unit_for(const struct table_reading *reading, const struct table_term *term) {
    struct table_column title = title_of(term);
    return table_unit(reading, &title);
}

static _Noreturn void refuse_date(const struct table_reading *reading,
                                  const struct table_term *term) {
    refuse(reading, term,
           "a date cannot be used so; take another date from it, add a time to it, or compare it "
           "with a date or a time in quotes, such as '2025-03-31' or '9:00'");
}

static double in_seconds(const struct table_reading *reading, const struct table_term *term,
                         struct table_operand x) {
    return x.kind == VALUE_NUMBER ? x.number * unit_for(reading, term) : x.number;
}

static double in_units(const struct table_reading *reading, const struct table_term *term,
                       struct table_operand x) {
    if (x.kind == VALUE_DATE)
        refuse_date(reading, term);
    return x.kind == VALUE_TIME ? x.number / unit_for(reading, term) : x.number;
}

/* How far a date's clock is into a cycle that begins on a Monday at midnight. */
static double phase(const struct table_reading *reading, struct table_operand date, double cycle) {
    double start = fmod(reading->first_date.day * SECONDS_IN_DAY + THURSDAY, cycle);
    double rest = fmod(start + date.number + date.clock_shift, cycle);
    return rest < 0 ? rest + cycle : rest;
}

/* `x` is a date, and `y` is not. */
static struct table_operand combine_with_date(struct table_reading *reading,
                                              const struct table_term *term,
                                              enum operation operation, struct table_operand x,
                                              struct table_operand y) {
    if (operation == OPERATION_ADD || operation == OPERATION_SUBTRACT) {
        x.number = operation_apply(operation, x.number, in_seconds(reading, term, y));
        return x;
    }
    if (operation != OPERATION_REMAINDER)
        refuse_date(reading, term);
    return length(phase(reading, x, in_seconds(reading, term, y)));
}

/* What a date is compared as, beside an operand that may be a time of day or a count of days. */
static void match_kinds(struct table_reading *reading, struct table_operand *date,
                        struct table_operand *other) {
    if (date->kind == VALUE_DATE && other->kind == VALUE_TIME)
        *date = length(phase(reading, *date, SECONDS_IN_DAY));
    else if (date->kind == VALUE_DATE && other->kind == VALUE_NUMBER && reading->options->day_count)
        *other = table_field_counted_date(reading, other->number);
}

static struct table_operand combine_kinds(struct table_reading *reading,
                                          const struct table_term *term, enum operation operation,
                                          struct table_operand x, struct table_operand y) {
    bool compares = operation_is_comparison(operation);
    if (compares) {
        match_kinds(reading, &x, &y);
        match_kinds(reading, &y, &x);
    }
    if (x.kind == y.kind && (compares || (operation == OPERATION_DIVIDE && x.kind == VALUE_TIME)))
        return plain(operation_apply(operation, x.number, y.number));
    if (x.kind == y.kind && (operation == OPERATION_MIN || operation == OPERATION_MAX))
        return (y.number < x.number) == (operation == OPERATION_MIN) ? y : x;
    if (x.kind == y.kind && operation == OPERATION_SUBTRACT)
        return length(clock_between(y.number, x.number));
    if (x.kind == VALUE_DATE && y.kind != VALUE_DATE)
        return combine_with_date(reading, term, operation, x, y);
    if (y.kind == VALUE_DATE && x.kind != VALUE_DATE && operation == OPERATION_ADD)
        return combine_with_date(reading, term, operation, y, x);
    if (x.kind == VALUE_DATE || y.kind == VALUE_DATE)
        refuse_date(reading, term);
    if (operation == OPERATION_ADD || operation == OPERATION_SUBTRACT ||
        operation == OPERATION_REMAINDER)
        return length(
            operation_apply(operation, in_seconds(reading, term, x), in_seconds(reading, term, y)));
    return plain(
        operation_apply(operation, in_units(reading, term, x), in_units(reading, term, y)));
}

static struct table_operand combine(struct table_reading *reading, const struct table_term *term,
                                    enum operation operation, struct table_operand x,
                                    struct table_operand y) {
    if (x.kind == VALUE_BAD || y.kind == VALUE_BAD)
        return (struct table_operand){0};
    struct table_operand value = x.kind == VALUE_NUMBER && y.kind == VALUE_NUMBER
                                     ? plain(apply(operation, x.number, y.number))
                                     : combine_kinds(reading, term, operation, x, y);
    if (isnan(value.number))
        refuse(reading, term,
               "this has no value, as 0 / 0 has none; leave such rows out with a where");
    return value;
}

/* A date that is written with no zone is compared by the clock, and with no time by the day. */
static struct table_operand as_written(struct table_operand value, const struct table_term *other) {
    if (value.kind != VALUE_DATE || other->literal.kind != VALUE_DATE || other->literal.has_zone)
        return value;
    value.number += value.clock_shift;
    if (other->is_whole_day)
        value.number = floor(value.number / SECONDS_IN_DAY) * SECONDS_IN_DAY;
    return value;
}

static bool holds_value(struct cell cell) {
    return table_value_read(cell, (char[CONVENTION_COUNT]){0}).kind != VALUE_BAD;
}

static struct cell compared_text(struct table_reading *reading, const struct table_term *term) {
    if (!term->field)
        return term->text;
    struct cell cell = table_rows_cell(&reading->cursor, term->field->title.number - 1);
    table_field_use_text(reading, cell);
    return cell;
}

/* 1 or 0 where the two are equal or differ as text; -1 where it takes their values to tell. */
static int same_text(struct table_reading *reading, struct table_term *a, struct table_term *b) {
    if ((!a->field && a->kind != SYNTAX_TEXT) || (!b->field && b->kind != SYNTAX_TEXT))
        return -1;
    struct cell one = compared_text(reading, a), other = compared_text(reading, b);
    struct table_term *literal = a->field ? b : a;
    literal->compared_with = a->field ? a->field : b->field;
    bool is_same = cell_equals(one, other);
    bool may_be_values = literal->field || literal->literal.kind > VALUE_NUMBER;
    literal->is_matched = literal->is_matched || is_same || may_be_values;
    return !is_same && may_be_values && holds_value(one) && holds_value(other) ? -1 : is_same;
}

/* NULL where a condition is missing. */
static struct table_term *chosen_branch(struct table_reading *reading, struct table_term *term) {
    struct table_term *part = term->first;
    for (; part->next; part = part->next->next) {
        struct table_operand condition = table_term_value(reading, part);
        if (condition.kind == VALUE_DATE)
            refuse_date(reading, term);
        if (condition.kind == VALUE_BAD || condition.number != 0)
            return condition.kind == VALUE_BAD ? NULL : part->next;
    }
    return part;
}

static struct table_term *through_choices(struct table_reading *reading, struct table_term *term) {
    while (term && term->kind == SYNTAX_CHOICE)
        term = chosen_branch(reading, term);
    return term;
}

/* A time that is added to a day's date begins with hours. */
static void expect_time_of_day(struct table_operand date, const struct table_term *added) {
    struct table_field *field = added->field;
    if (field && !field->answers[CONVENTION_CLOCK] && added->joint == OPERATION_ADD &&
        fmod(date.number + date.clock_shift, SECONDS_IN_DAY) == 0)
        field->answers[CONVENTION_CLOCK] = 'h';
}

static struct table_operand evaluate_pair(struct table_reading *reading, struct table_term *term,
                                          enum operation operation) {
    struct table_term *left = through_choices(reading, term->first);
    struct table_term *right = through_choices(reading, term->first->next);
    if (!left || !right)
        return (struct table_operand){0};
    int same = operation <= OPERATION_UNEQUAL ? same_text(reading, left, right) : -1;
    if (same >= 0)
        return plain(same == (operation == OPERATION_EQUAL));
    struct table_operand x = table_term_value(reading, left);
    if (x.kind == VALUE_DATE)
        expect_time_of_day(x, right);
    struct table_operand y = table_term_value(reading, right);
    if (operation_is_comparison(operation))
        return combine(reading, term, operation, as_written(x, right), as_written(y, left));
    return combine(reading, term, operation, x, y);
}

static struct table_operand evaluate_operands(struct table_reading *reading,
                                              struct table_term *term) {
    struct table_term *next = term->first->next;
    if (!next) {
        struct table_operand x = table_term_value(reading, term->first);
        return combine(reading, term, term->operation, x, plain(0));
    }
    bool is_chain = term->kind == SYNTAX_CHAIN;
    struct table_operand value =
        evaluate_pair(reading, term, is_chain ? next->joint : term->operation);
    while ((next = next->next))
        value = combine(reading, term, is_chain ? next->joint : term->operation, value,
                        table_term_value(reading, next));
    return value;
}

static struct table_operand evaluate_logic(struct table_reading *reading, struct table_term *term) {
    bool decisive = term->kind == SYNTAX_OR, has_missing = false;
    for (struct table_term *operand = term->first; operand; operand = operand->next) {
        struct table_operand value = table_term_value(reading, operand);
        if (value.kind == VALUE_DATE)
            refuse_date(reading, term);
        if (value.kind != VALUE_BAD && (value.number != 0) == decisive)
            return plain(decisive);
        has_missing = has_missing || value.kind == VALUE_BAD;
    }
    return has_missing ? (struct table_operand){0} : plain(!decisive);
}

static struct table_operand evaluate_text(struct table_reading *reading,
                                          const struct table_term *term) {
    if (term->literal.kind == VALUE_BAD)
        refuse(
            reading, term,
            text_format(
                reading->scratch,
                "'%s' is not a number, a time or a date; compare text with a column, by == or !=",
                cell_excerpt(term->text, reading->scratch)));
    if (term->literal.kind == VALUE_DATE)
        return table_field_date(reading, term->literal);
    return (struct table_operand){.number = term->literal.number, .kind = term->literal.kind};
}

struct table_operand table_term_value(struct table_reading *reading, struct table_term *term) {
    switch (term->kind) {
    case SYNTAX_NAME:
        return table_field_value(reading, term->field);
    case SYNTAX_NUMBER:
        return plain(term->number);
    case SYNTAX_TEXT:
        return evaluate_text(reading, term);
    case SYNTAX_AND:
    case SYNTAX_OR:
        return evaluate_logic(reading, term);
    case SYNTAX_CHOICE:
        term = chosen_branch(reading, term);
        return term ? table_term_value(reading, term) : (struct table_operand){0};
    default:
        return evaluate_operands(reading, term);
    }
}

struct cell table_term_text(struct table_reading *reading, struct table_term *term) {
    term = through_choices(reading, term);
    if (!term)
        return (struct cell){0};
    if (term->kind == SYNTAX_NAME)
        return table_field_text(reading, term->field);
    if (term->kind == SYNTAX_TEXT)
        return term->text;
    struct table_operand value = table_term_value(reading, term);
    if (value.kind == VALUE_BAD)
        return (struct cell){0};
    if (!term->text.start)
        term->text.start = ARENA_NEW(reading->scratch, char, NUMBER_TEXT_SIZE);
    return cell_from_string(
        number_text(in_units(reading, term, value) + 0.0, (char *)term->text.start));
}
