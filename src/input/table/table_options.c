#include <math.h>
#include <string.h>

#include "base/encoding.h"
#include "base/text.h"
#include "input/table/table_reading.h"

enum option {
    OPTION_UNIT,
    OPTION_DELIMITER,
    OPTION_DECIMAL,
    OPTION_DATES,
    OPTION_CLOCK,
    OPTION_HEADER,
    OPTION_ORIGIN,
    OPTION_ZONE,
    OPTION_WHERE,
    OPTION_MISSING,
    OPTION_SHEET,
    OPTION_ENCODING,
};

const char *const table_option_names[TABLE_OPTION_COUNT] = {TABLE_OPTION_KEYS};

static const char *const advice[TABLE_OPTION_COUNT] = {
    "milliseconds, seconds, minutes, hours, days or weeks",
    "comma, semicolon, tab, space or bar",
    "point or comma",
    "dmy, mdy or ymd, or for numbers serial or unix",
    "h:m or m:s",
    "the header's row from 1, or false for none",
    "first, a date such as 2025-03-31 08:00, a time such as 8:00:00, or a number",
    "local, UTC, or an offset such as +02:00",
    "a condition on columns, such as service > 0",
    "skip, none, or values that stand for nothing, such as -1",
    "a sheet's name, or its number from 1",
    "a code page that this system knows, such as windows-1251 or shift_jis",
};

static const struct keyword {
    enum option option;
    double meaning;
    const char *spellings[6];
} keywords[] = {
    {OPTION_UNIT, 0.001, {"milliseconds", "millisecond", "ms"}},
    {OPTION_UNIT, 1, {"seconds", "second", "sec", "s"}},
    {OPTION_UNIT, 60, {"minutes", "minute", "min"}},
    {OPTION_UNIT, 3600, {"hours", "hour", "hr", "h"}},
    {OPTION_UNIT, SECONDS_IN_DAY, {"days", "day", "d"}},
    {OPTION_UNIT, 7 * SECONDS_IN_DAY, {"weeks", "week"}},
    {OPTION_DELIMITER, ',', {"comma", ","}},
    {OPTION_DELIMITER, ';', {"semicolon", ";"}},
    {OPTION_DELIMITER, '\t', {"tab", "\t", "\\t"}},
    {OPTION_DELIMITER, ' ', {"space", " "}},
    {OPTION_DELIMITER, '|', {"bar", "pipe", "|"}},
    {OPTION_DECIMAL, '.', {"point", "dot", "."}},
    {OPTION_DECIMAL, ',', {"comma", ","}},
    {OPTION_DATES, 'd', {"dmy"}},
    {OPTION_DATES, 'm', {"mdy"}},
    {OPTION_DATES, 'y', {"ymd"}},
    {OPTION_DATES, 's', {"serial"}},
    {OPTION_DATES, 'u', {"unix"}},
    {OPTION_CLOCK, 'h', {"h:m", "h:mm", "hh:mm"}},
    {OPTION_CLOCK, 'm', {"m:s", "m:ss", "mm:ss"}},
    {OPTION_HEADER, 0, {"false", "none"}},
    {OPTION_HEADER, 1, {"true"}},
    {OPTION_ORIGIN, 0, {"first"}},
    {OPTION_ZONE, INFINITY, {"local"}},
};

/* NaN if the option cannot have the value. */
static double meaning_of(enum option option, const char *value) {
    struct cell word = {value, value + strlen(value), false};
    for (size_t i = 0; i < COUNT_OF(keywords); i++)
        if (keywords[i].option == option && cell_is_one_of(word, keywords[i].spellings))
            return keywords[i].meaning;
    if (option == OPTION_ZONE)
        return table_value_zone(cell_from_string(value));
    if (option >= OPTION_WHERE)
        return *value && (option != OPTION_ENCODING || encoding_is_known(value)) ? 0 : NAN;
    struct cell_value read =
        table_value_read(cell_from_string(value), (char[CONVENTION_COUNT]){'.'});
    if (option == OPTION_HEADER && read.kind == VALUE_NUMBER && read.number >= 0 &&
        read.number <= TABLE_MOST_ROWS && read.number == floor(read.number))
        return read.number;
    return option == OPTION_ORIGIN && read.kind != VALUE_BAD && isfinite(read.number) ? 0 : NAN;
}

double table_options_unit(struct cell name) {
    for (size_t i = 0; keywords[i].option == OPTION_UNIT; i++)
        if (cell_is_one_of(name, keywords[i].spellings))
            return keywords[i].meaning;
    return NAN;
}

bool table_set_option(struct table_options *options, const char *name, const char *value,
                      const struct place *place, struct arena *arena) {
    size_t option = 0;
    while (option < TABLE_OPTION_COUNT && !text_same_keyword(name, table_option_names[option]))
        option++;
    if (option == TABLE_OPTION_COUNT)
        return false;
    double meaning = meaning_of(option, value);
    if (isnan(meaning))
        place_refuse(arena, place ? place : &(struct place){0}, "%s is not understood; give %s",
                     table_options_spell(options, table_option_names[option],
                                         cell_excerpt(cell_from_string(value), arena), arena),
                     advice[option]);
    char *const letters[TABLE_OPTION_COUNT] = {[OPTION_DELIMITER] = &options->delimiter,
                                               [OPTION_DECIMAL] = &options->decimal,
                                               [OPTION_DATES] = &options->dates,
                                               [OPTION_CLOCK] = &options->clock};
    const char **const texts[TABLE_OPTION_COUNT] = {[OPTION_ORIGIN] = &options->origin,
                                                    [OPTION_WHERE] = &options->where,
                                                    [OPTION_MISSING] = &options->missing,
                                                    [OPTION_SHEET] = &options->sheet,
                                                    [OPTION_ENCODING] = &options->encoding};
    if (option == OPTION_DATES && (meaning == 's' || meaning == 'u')) {
        options->day_count = (char)meaning;
    } else if (option == OPTION_ZONE) {
        options->zone_rule = isinf(meaning) ? 'l' : 'o';
        options->zone = isinf(meaning) ? 0 : meaning;
    } else if (letters[option]) {
        *letters[option] = (char)meaning;
    } else if (option == OPTION_UNIT) {
        options->unit = meaning;
    } else if (option == OPTION_HEADER) {
        options->header_known = true;
        options->header = (size_t)meaning;
    } else {
        *texts[option] = arena_string(arena, value);
    }
    return true;
}

const char *table_options_spell(const struct table_options *options, const char *name,
                                const char *value, struct arena *arena) {
    if (options->spelling == TABLE_AS_FLAG)
        return text_format(arena, strpbrk(value, " `(<>") ? "--%s '%s'" : "--%s %s", name, value);
    bool bare = text_is_digits(value + (*value == '-')) || strcmp(value, "false") == 0;
    if (options->spelling == TABLE_AS_KEY)
        return text_format(arena, bare ? "\"%s\": %s" : "\"%s\": \"%s\"", name, value);
    return text_format(arena, bare ? "%s=%s" : "%s='%s'", name, value);
}
