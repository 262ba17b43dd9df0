/* What must be settled before the rows are read, from the options and a look at the first rows. */
#include <math.h>
#include <string.h>

#include "input/table/table_reading.h"

enum {
    MOST_SURVEYED_COLUMNS = 32 /* for dates; each survey goes over whole rows */
};

/* Dates from 1954 to 2119 as a spreadsheet's days, and from 1973 as seconds. */
#define LEAST_SERIAL 20000.0
#define GREATEST_SERIAL 80000.0
#define LEAST_UNIX 1e8
#define TEN_YEARS (3653 * SECONDS_IN_DAY)

/* Of a field's first cells that are not blank. */
struct field_survey {
    size_t count, numbers, days, compact_dates;
    double greatest; /* of the numbers */
};

static struct field_survey survey(const struct table_reading *reading, size_t index) {
    struct field_survey found = {0};
    struct table_cursor cursor = table_rows_fork(&reading->top);
    char order = reading->options->dates ? reading->options->dates : 'y';
    for (size_t seen = 0; found.count < TABLE_SAMPLE_ROWS && seen < 10 * TABLE_SAMPLE_ROWS &&
                          table_rows_next_data(&cursor);
         seen++) {
        struct cell cell = table_rows_cell(&cursor, index);
        struct cell_value value = table_value_read(cell, (char[]){reading->options->decimal, 0, 0});
        if (value.kind == VALUE_BAD || (value.kind == VALUE_NUMBER && value.number <= 0))
            continue;
        found.count++;
        found.days += value.kind == VALUE_DATE && value.number == 0;
        if (value.kind != VALUE_NUMBER)
            continue;
        found.numbers++;
        found.greatest = fmax(found.greatest, value.number);
        struct cell_value date = table_value_compact_date(cell, order);
        found.compact_dates += date.kind == VALUE_DATE && date.day > -366 && date.day < 40000;
    }
    return found;
}

/* No log is from the year 5000, so larger numbers are milliseconds, or finer still. */
double table_survey_tick(const struct table_reading *reading, double number) {
    if (reading->options->day_count == 's')
        return SECONDS_IN_DAY;
    return number < 1e11 ? 1 : number < 1e14 ? 1e-3 : number < 1e17 ? 1e-6 : 1e-9;
}

/* `dates: serial` and `dates: unix` apply to the numbers that are as large as dates are, and near
 * to the others. `latest` is in seconds, and NaN before the first such field. */
static void find_counted_dates(const struct table_reading *reading, struct table_field *field,
                               struct field_survey found, double *latest) {
    bool is_serial = reading->options->day_count == 's';
    double tick = table_survey_tick(reading, found.greatest), time = found.greatest * tick;
    bool is_in_range = is_serial
                           ? found.greatest >= LEAST_SERIAL && found.greatest <= GREATEST_SERIAL
                           : found.greatest >= LEAST_UNIX;
    field->seconds = tick;
    if (is_in_range && !(fabs(time - *latest) > TEN_YEARS)) {
        field->numbers = NUMBERS_DATE;
        *latest = isnan(*latest) ? time : *latest;
    } else if (is_serial && field->is_first && found.numbers && found.greatest < 1 &&
               !reading->requests[0].term->field) { /* the Time of Date + Time */
        field->numbers = NUMBERS_LENGTH;
    }
}

static void prepare_field(const struct table_reading *reading, struct table_field *field,
                          double *latest) {
    const struct table_options *options = reading->options;
    bool is_interval = field->is_first && reading->choices[0].role == TABLE_INTERVALS;
    field->answers[CONVENTION_DECIMAL] = options->decimal;
    field->answers[CONVENTION_DATES] = options->dates;
    field->answers[CONVENTION_CLOCK] = !options->clock && is_interval ? 'h' : options->clock;
    field->least = INFINITY;
    field->greatest = -INFINITY;
    struct field_survey found = survey(reading, field->title.number - 1);
    field->looks_compact = found.numbers && found.compact_dates == found.numbers;
    /* Six digits may be a date by chance, so they are one only as part of an expression. */
    bool is_alone = false;
    for (size_t i = 0; i < reading->table->column_count; i++)
        is_alone = is_alone || reading->requests[i].term->field == field;
    field->looks_compact = field->looks_compact && (found.greatest >= 1e6 || !is_alone);
    field->holds_days = field->looks_compact || found.days == found.count;
    if (options->day_count)
        find_counted_dates(reading, field, found, latest);
    else if (options->dates && field->looks_compact)
        field->numbers = NUMBERS_COMPACT;
}

static void read_missing(struct table_reading *reading) {
    const char *list = reading->options->missing;
    struct arena *scratch = reading->scratch;
    reading->skips_missing = list && !text_same_keyword(list, "none");
    while (reading->skips_missing && *list) {
        size_t length = strcspn(list, ",");
        struct cell cell = cell_from_string(arena_substring(scratch, list, length));
        struct cell_value value = table_value_number(cell, '.');
        const char *word = arena_substring(scratch, cell.start, (size_t)(cell.end - cell.start));
        if (value.kind == VALUE_NUMBER)
            *ARRAY_PUSH(scratch, &reading->missing_numbers) = value.number;
        else if (!text_same_keyword(word, "skip"))
            *ARRAY_PUSH(scratch, &reading->missing_words) = word;
        list += length + (list[length] == ',');
    }
    if (reading->missing_words.count)
        *ARRAY_PUSH(scratch, &reading->missing_words) = NULL;
}

bool table_survey_is_day_header(const struct table_reading *reading, size_t number) {
    static const char *const words[] = {"date",  "day",  "datum",   "tag",
                                        "fecha", "jour", "weekday", NULL};
    return number <= reading->headers.count &&
           cell_is_one_of(cell_from_string(reading->headers.loose_names[number - 1]), words);
}

/* A column of days beside the first choice, which that does not read. */
static size_t find_date_column(const struct table_reading *reading) {
    size_t found = 0;
    for (size_t i = 0; i < reading->width && i < MOST_SURVEYED_COLUMNS; i++) {
        if (reading->fields[i] && reading->fields[i]->is_first)
            continue;
        if (table_survey_is_day_header(reading, i + 1))
            return i + 1;
        struct field_survey cells = found ? (struct field_survey){0} : survey(reading, i);
        if (cells.count && (cells.days == cells.count ||
                            (cells.compact_dates == cells.count && cells.greatest > 1e6)))
            found = i + 1;
    }
    return found;
}

void table_survey_fields(struct table_reading *reading) {
    reading->top = table_rows_fork(&reading->cursor);
    read_missing(reading);
    double latest = NAN;
    for (int is_first = 1; is_first >= 0; is_first--)
        for (size_t i = 0; i < reading->width; i++)
            if (reading->fields[i] && reading->fields[i]->is_first == is_first)
                prepare_field(reading, reading->fields[i], &latest);
    /* With no date among them, the option can only mean that the first choice is in its days. */
    struct table_field *lone = reading->requests[0].term->field;
    if (reading->options->day_count && isnan(latest) && lone)
        lone->numbers = NUMBERS_LENGTH;
    if (reading->choices[0].role == TABLE_MOMENTS || reading->choices[0].role == TABLE_INTERVALS)
        reading->date_column = find_date_column(reading);
}
