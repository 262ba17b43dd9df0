#include "input/table/table_delimiter.h"

#include <string.h>

enum {
    VALUES_OF_A_ROW = 3
};

static const char candidates[] = "\t;|, ";

/* How the first rows look when they are cut at one delimiter. */
struct delimiter_trial {
    char delimiter;
    size_t rows, cut_rows; /* from the first that holds a value */
    size_t values, others; /* cells */
    size_t flawed_rows;    /* with a cell that shows a wrong cut */
    size_t width;          /* of the first of the rows */
    bool cuts_last_row, has_header;
};

static enum value_kind kind_of(struct cell cell) {
    return table_value_read(cell, (char[CONVENTION_COUNT]){0}).kind;
}

static size_t count_values(const struct table_cursor *cursor) {
    size_t count = 0;
    for (size_t i = 0; i < cursor->filled; i++)
        count += kind_of(cursor->cells[i]) != VALUE_BAD;
    return count;
}

static bool next_sampled(struct table_cursor *cursor, size_t *seen) {
    return (*seen)++ < TABLE_SAMPLE_ROWS && table_rows_next_data(cursor);
}

/* A cut in the wrong place parts brackets or quotes, or leaves several values in one cell. */
static bool shows_wrong_cut(struct cell cell) {
    if (cell.quoted || kind_of(cell) != VALUE_BAD)
        return false;
    int depth = 0, quotes = 0;
    for (const char *next = cell.start; next < cell.end; next++) {
        depth += (strchr("([{", *next) != NULL) - (strchr(")]}", *next) != NULL);
        quotes += *next == '"';
    }
    bool is_enclosed = cell.start < cell.end && strchr("([{", *cell.start);
    for (const char *mark = candidates; *mark && !is_enclosed; mark++) {
        size_t values = 0;
        for (const char *start = cell.start, *end = start; start < cell.end; start = end + 1) {
            end = memchr(start, *mark, (size_t)(cell.end - start));
            end = end ? end : cell.end;
            values += kind_of((struct cell){start, end, false}) != VALUE_BAD;
        }
        if (values >= VALUES_OF_A_ROW && *mark != ',')
            return true;
    }
    return depth || quotes % 2;
}

static struct delimiter_trial try_delimiter(const struct table_reading *reading, char delimiter) {
    struct delimiter_trial trial = {.delimiter = delimiter};
    struct table_cursor cursor = table_rows_start(reading->text, delimiter, reading->scratch);
    for (size_t seen = 0; next_sampled(&cursor, &seen);) {
        size_t values = count_values(&cursor);
        trial.cuts_last_row = cursor.count > 1;
        if (!trial.rows) {
            trial.has_header = cursor.count == trial.width;
            trial.width = cursor.count;
        }
        if (!values && !trial.rows)
            continue;
        bool is_flawed = false;
        for (size_t i = 0; i < cursor.filled && !is_flawed; i++)
            is_flawed = shows_wrong_cut(cursor.cells[i]);
        trial.flawed_rows += is_flawed;
        trial.rows++;
        trial.cut_rows += cursor.count > 1;
        trial.values += values;
        trial.others += cursor.filled - values;
    }
    return trial;
}

static bool is_plausible(struct delimiter_trial trial) {
    return trial.rows ? 2 * trial.cut_rows > trial.rows
                      : trial.cuts_last_row && trial.delimiter != ' ';
}

static bool is_sound(struct delimiter_trial trial) {
    return trial.rows && 2 * trial.flawed_rows < trial.rows;
}

/* Spaces cut up dates and sentences too, so they must leave less text to beat another delimiter. */
static bool is_better(struct delimiter_trial trial, struct delimiter_trial best) {
    struct delimiter_trial sound = is_sound(trial) ? trial : best,
                           other = is_sound(trial) ? best : trial;
    if (is_sound(sound) && !is_sound(other) &&
        (sound.has_header || !(other.rows && other.has_header)))
        return is_sound(trial);
    if (trial.delimiter == ' ')
        return trial.rows > best.rows ? trial.others <= best.others
                                      : best.delimiter == ',' && trial.values >= best.values &&
                                            trial.others < best.others;
    return trial.values > best.values ||
           (trial.values == best.values && trial.others < best.others);
}

static bool wants_later_column(const struct table_reading *reading) {
    for (size_t i = 0; i < reading->table->column_count; i++) {
        const struct table_choice *choice = &reading->choices[i];
        if (choice->name ? strcmp(choice->name, "1") != 0 : choice->number > 1)
            return true;
    }
    return false;
}

/* The delimiter may be part of the values of a single column: 1,5 or 1 200 or 2025-03-31 08:00. */
static bool is_one_column(const struct table_reading *reading, char delimiter) {
    struct table_cursor whole =
        table_rows_start(reading->text, TABLE_NO_DELIMITER, reading->scratch);
    struct table_cursor cut = table_rows_start(reading->text, delimiter, reading->scratch);
    size_t header_width = 0, width = 0, first_row = 0;
    struct cell first = {0};
    bool ragged = false, has_times = false;
    for (size_t seen = 0, also = 0; next_sampled(&whole, &seen) && next_sampled(&cut, &also);) {
        enum value_kind kind = kind_of(whole.cells[0]);
        if (kind == VALUE_BAD && count_values(&cut) == cut.filled)
            return false;
        if (kind == VALUE_BAD) {
            header_width = width ? header_width : cut.count;
            continue;
        }
        if (!width) {
            first = whole.cells[0];
            first_row = whole.row;
            width = cut.count;
        }
        ragged = ragged || cut.count != width;
        has_times = has_times || kind != VALUE_NUMBER;
    }
    if (!width || (delimiter == ',' && header_width > 1))
        return false;
    if (delimiter == ' ' && has_times)
        return header_width != width || reading->table->column_count == 1;
    if (header_width == 1 || ragged || (has_times && !wants_later_column(reading)) ||
        (delimiter == ',' && reading->options->decimal == ','))
        return true;
    if (delimiter == ' ' || wants_later_column(reading) || reading->options->decimal)
        return false;
    table_refuse(reading->table, first_row, NULL, reading->scratch,
                 "\"%s\" may be one number or several columns; say which with %s or %s",
                 cell_excerpt(first, reading->scratch), TABLE_OPTION(reading, "decimal", "comma"),
                 TABLE_OPTION(reading, "delimiter", "comma"));
}

bool table_delimiter_is_declared(struct contents text) {
    return text.length > 5 && strncmp(text.bytes, "sep=", 4) == 0 &&
           strchr(candidates, text.bytes[4]) && strchr("\r\n", text.bytes[5]);
}

char table_delimiter_find(const struct table_reading *reading) {
    if (reading->is_sheet)
        return ',';
    if (reading->options->delimiter)
        return reading->options->delimiter;
    if (table_delimiter_is_declared(reading->text))
        return reading->text.bytes[4];
    struct delimiter_trial best = {0};
    for (const char *candidate = candidates; *candidate; candidate++) {
        struct delimiter_trial trial = try_delimiter(reading, *candidate);
        if (is_plausible(trial) && (!best.delimiter || is_better(trial, best)))
            best = trial;
    }
    if (!best.delimiter || (strchr(", ", best.delimiter) && is_one_column(reading, best.delimiter)))
        return TABLE_NO_DELIMITER;
    return best.delimiter;
}
