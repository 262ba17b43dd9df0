/* Turns the cells of the chosen columns into values, and times into the model's unit. */
#include <math.h>
#include <string.h>

#include "base/text.h"
#include "input/table/table_reading.h"

enum {
    FIRST_CAPACITY = 1024,
    LONGEST_LABEL = 1000
};

static const struct question {
    const char *option, *doubt;
    const char *letters; /* the answers, which the option spells as `values` */
    const char *values[3];
} questions[CONVENTION_COUNT] = {
    {"decimal", "may have a decimal mark or a mark for thousands", ".,", {"point", "comma"}},
    {"dates", "may begin with the day or the month", "dmy", {"dmy", "mdy", "ymd"}},
    {"clock", "may be hours and minutes, or minutes and seconds", "hm", {"h:m", "m:s"}},
};

struct column_reading {
    struct table_column *column;
    const struct table_choice *choice;
    enum value_kind kind; /* VALUE_BAD until a cell has shown it */
    char answers[CONVENTION_COUNT];
};

/* Dates are kept as seconds since the first one's midnight, which leaves room for fractions. */
struct column_filling {
    struct table_reading *reading;
    struct column_reading *columns;
    struct cell_value first_date;
    size_t capacity;
};

#define REFUSE(reading, column_reading, ...)                                                       \
    table_refuse((reading)->table, (reading)->cursor.row, (column_reading)->column,                \
                 (reading)->scratch, __VA_ARGS__)

static bool next_data_row(struct table_cursor *cursor) {
    while (table_rows_next(cursor))
        if (!table_rows_at_comment(cursor))
            return true;
    return false;
}

static char answer_from_below(const struct table_reading *reading, size_t index,
                              enum convention convention) {
    struct table_cursor ahead = table_rows_fork(&reading->cursor);
    while (next_data_row(&ahead) && !ahead.fault) {
        struct cell_value value =
            table_value_read(table_rows_cell(&ahead, index), (char[CONVENTION_COUNT]){0});
        if (value.kind != VALUE_BAD && value.convention == convention && value.shown)
            return value.shown;
    }
    return 0;
}

/* A point is a decimal point, except between semicolons, where a comma is. */
static char customary_decimal(struct cell cell, char delimiter) {
    char customary = delimiter == ';' ? ',' : '.';
    return memchr(cell.start, customary, cell.end - cell.start) ? customary : 0;
}

static char find_answer(const struct column_filling *filling, const struct column_reading *column,
                        struct cell cell, enum convention convention) {
    const struct table_reading *reading = filling->reading;
    char answer = answer_from_below(reading, column->column->number - 1, convention);
    for (size_t i = 0; i < reading->table->column_count && !answer; i++)
        answer = filling->columns[i].answers[convention];
    if (!answer && convention == CONVENTION_DECIMAL)
        answer = customary_decimal(cell, reading->cursor.delimiter);
    const struct question *question = &questions[convention];
    if (!answer)
        REFUSE(reading, column, "\"%s\" %s; say which with %s or %s",
               cell_excerpt(cell, reading->scratch), question->doubt,
               TABLE_OPTION(reading, question->option, question->values[0]),
               TABLE_OPTION(reading, question->option, question->values[1]));
    return answer;
}

static void hold_to_answer(const struct table_reading *reading, struct column_reading *column,
                           struct cell cell, struct cell_value value) {
    char *answer = &column->answers[value.convention];
    const struct question *question = &questions[value.convention];
    if (*answer)
        REFUSE(
            reading, column,
            "\"%s\" does not go with %s, as this column is read; write all its cells alike",
            cell_excerpt(cell, reading->scratch),
            TABLE_OPTION(reading, question->option,
                         question->values[strchr(question->letters, *answer) - question->letters]));
    *answer = value.shown;
}

/* A spreadsheet's last line would pass for one more observation. */
static void refuse_total(const struct table_reading *reading, struct cell first, size_t row) {
    static const char *const words[] = {"total", "total:",  "totals", "grand total",
                                        "sum",   "average", "mean",   NULL};
    if (cell_is_one_of(first, words))
        table_refuse(reading->table, row, NULL, reading->scratch,
                     "this row, \"%s\", sums up the others; remove it",
                     cell_excerpt(first, reading->scratch));
}

static _Noreturn void refuse_bad_cell(const struct table_reading *reading,
                                      const struct column_reading *column, struct cell cell) {
    refuse_total(reading, reading->cursor.cells[0], reading->cursor.row);
    if (cell.start == cell.end)
        REFUSE(reading, column, "this cell is empty; fill it in, or remove its row");
    const char *excerpt = cell_excerpt(cell, reading->scratch);
    if (reading->table->row_count)
        REFUSE(reading, column,
               "\"%s\" is not a number, a time or a date; correct it, or remove its row", excerpt);
    REFUSE(
        reading, column,
        "\"%s\" is not a number, a time or a date; correct it, choose another column, or if this "
        "row is the header say so with %s",
        excerpt,
        TABLE_OPTION(reading, "header", text_format(reading->scratch, "%zu", reading->cursor.row)));
}

static void hold_to_kind(const struct table_reading *reading, struct column_reading *column,
                         struct cell cell, enum value_kind kind) {
    static const char *const kinds[] = {NULL, "plain number", "time", "date"};
    const char *excerpt = cell_excerpt(cell, reading->scratch);
    if (column->kind != VALUE_BAD)
        REFUSE(reading, column, "\"%s\" is a %s below a %s; write all the column's cells alike",
               excerpt, kinds[kind], kinds[column->kind]);
    if (kind != VALUE_NUMBER && !reading->options->unit)
        REFUSE(reading, column, "\"%s\" is a %s; give the model's unit of time, as in %s", excerpt,
               kinds[kind], TABLE_OPTION(reading, "unit", "minutes"));
    column->kind = kind;
}

/* A date without a zone is in that of the first. */
static double seconds_of_date(const struct column_filling *filling, struct cell_value date) {
    const struct cell_value *first = &filling->first_date;
    return (date.day - first->day) * SECONDS_IN_DAY -
           (date.has_zone ? date.zone - first->zone : 0) + date.number;
}

static double read_value(struct column_filling *filling, struct column_reading *column,
                         struct cell cell) {
    const struct table_reading *reading = filling->reading;

    struct cell_value value = table_value_read(cell, column->answers);
    if (value.kind != VALUE_BAD && value.kind != column->kind)
        hold_to_kind(reading, column, cell, value.kind);
    if (value.kind != VALUE_BAD && value.open) {
        column->answers[value.convention] = find_answer(filling, column, cell, value.convention);
        value = table_value_read(cell, column->answers);
    }
    if (value.kind == VALUE_BAD || value.open)
        refuse_bad_cell(reading, column, cell);
    if (value.shown && value.shown != column->answers[value.convention])
        hold_to_answer(reading, column, cell, value);
    if (!isfinite(value.number))
        REFUSE(reading, column, "\"%s\" is too large; keep numbers below 1e308",
               cell_excerpt(cell, reading->scratch));
    if (value.kind != VALUE_DATE)
        return value.number;
    if (filling->first_date.kind != VALUE_DATE)
        filling->first_date = value;
    return seconds_of_date(filling, value);
}

static uint32_t read_label(const struct table_reading *reading, const struct column_reading *column,
                           struct cell cell) {
    char label[LONGEST_LABEL + 1];
    if (cell.start == cell.end)
        refuse_bad_cell(reading, column, cell);
    if (cell.end - cell.start > LONGEST_LABEL)
        REFUSE(reading, column,
               "this cell is longer than %d bytes; shorten it, or look for a stray quote",
               LONGEST_LABEL);
    cell_copy(cell, label);
    struct names *labels = &column->column->labels;
    size_t code = names_find(labels, label);
    return code != NAME_ABSENT
               ? code
               : names_add(labels, reading->arena, arena_string(reading->arena, label));
}

static void resize_columns(struct column_filling *filling, size_t capacity) {
    const struct table_reading *reading = filling->reading;
    for (size_t i = 0; i < reading->table->column_count; i++) {
        struct table_column *column = &reading->table->columns[i];
        if (reading->choices[i].as_text)
            column->codes = arena_resize(reading->arena, column->codes, filling->capacity, capacity,
                                         sizeof *column->codes);
        else
            column->values = arena_resize(reading->arena, column->values, filling->capacity,
                                          capacity, sizeof *column->values);
    }
    filling->capacity = capacity;
}

static void check_row(const struct table_reading *reading) {
    const struct table_cursor *cursor = &reading->cursor;
    if (cursor->fault)
        table_refuse(reading->table, cursor->row, NULL, reading->scratch, "%s", cursor->fault);
    /* Between spaces an empty cell cannot be seen, so those after it would slip to the left. */
    if (cursor->filled > reading->width ||
        (cursor->delimiter == ' ' && cursor->count != reading->width))
        table_refuse(reading->table, cursor->row, NULL, reading->scratch,
                     "this row has %zu cells and the table has %zu; give each row as many, and put "
                     "quotes around a cell that holds \"%c\"",
                     cursor->filled, reading->width, cursor->delimiter);
    if (reading->table->row_count == TABLE_MOST_ROWS)
        table_refuse(reading->table, cursor->row, NULL, reading->scratch,
                     "there are more than %d rows; cut the file down", TABLE_MOST_ROWS);
}

static void read_rows(struct column_filling *filling) {
    struct table_reading *reading = filling->reading;
    struct table *table = reading->table;
    struct cell last_first = {0};
    size_t last_row = 0;
    while (next_data_row(&reading->cursor)) {
        check_row(reading);
        if (table->row_count == filling->capacity)
            resize_columns(filling, filling->capacity + filling->capacity / 2 + FIRST_CAPACITY);
        if (!last_row || reading->cursor.row != last_row + 1)
            *ARRAY_PUSH(reading->arena, &table->runs) =
                (struct table_run){table->row_count, reading->cursor.row};
        for (size_t i = 0; i < table->column_count; i++) {
            struct column_reading *column = &filling->columns[i];
            struct cell cell = table_rows_cell(&reading->cursor, column->column->number - 1);
            if (column->choice->as_text)
                column->column->codes[table->row_count] = read_label(reading, column, cell);
            else
                column->column->values[table->row_count] = read_value(filling, column, cell);
        }
        table->row_count++;
        last_row = reading->cursor.row;
        last_first = reading->cursor.cells[0];
    }
    if (!table->row_count)
        table_refuse(table, 0, NULL, reading->scratch,
                     "there are no values below the header; add them, one on each row");
    refuse_total(reading, last_first, last_row);
    resize_columns(filling, table->row_count);
}

/* Dates count from the origin. Where there are none the first column does, as the rest are lengths.
 */
static bool counts_from_origin(const struct column_filling *filling, size_t index) {
    if (filling->first_date.kind == VALUE_DATE)
        return filling->columns[index].kind == VALUE_DATE;
    return index == 0 && filling->columns[0].kind != VALUE_BAD;
}

static double earliest(const struct column_filling *filling) {
    const struct table *table = filling->reading->table;
    double least = INFINITY;
    for (size_t i = 0; i < table->column_count; i++)
        for (size_t row = 0; counts_from_origin(filling, i) && row < table->row_count; row++)
            least = table->columns[i].values[row] < least ? table->columns[i].values[row] : least;
    return least;
}

static double find_origin(const struct column_filling *filling) {
    const struct table_reading *reading = filling->reading;
    const char *stated = reading->options->origin;
    bool has_dates = filling->first_date.kind == VALUE_DATE;
    if (stated && text_same_keyword(stated, "first"))
        return earliest(filling);
    double midnight = has_dates ? floor(earliest(filling) / SECONDS_IN_DAY) * SECONDS_IN_DAY : 0;
    if (!stated)
        return midnight;
    const char *answers = filling->columns[0].answers;
    struct cell_value origin = table_value_read(
        cell_from_string(stated),
        (char[]){'.', answers[CONVENTION_DATES], answers[CONVENTION_CLOCK] == 'm' ? 'm' : 'h'});
    enum value_kind kind = has_dates ? VALUE_DATE : filling->columns[0].kind;
    if (origin.open || (origin.kind != kind && !(has_dates && origin.kind == VALUE_TIME)))
        table_refuse(reading->table, 0, NULL, reading->scratch,
                     "%s does not suit the column; write it as in %s",
                     TABLE_OPTION(reading, "origin", stated),
                     TABLE_OPTION(reading, "origin",
                                  has_dates            ? "2025-03-31T08:00"
                                  : kind == VALUE_TIME ? "8:00:00"
                                                       : "480"));
    return origin.kind == VALUE_DATE ? seconds_of_date(filling, origin) : midnight + origin.number;
}

static void convert_times(const struct column_filling *filling) {
    const struct table_reading *reading = filling->reading;
    double origin = find_origin(filling);
    for (size_t i = 0; i < reading->table->column_count; i++) {
        const struct column_reading *column = &filling->columns[i];
        double zero = counts_from_origin(filling, i) ? origin : 0;
        double unit = column->kind > VALUE_NUMBER ? reading->options->unit : 1;
        double *values = column->column->values;
        column->column->has_dates = column->kind == VALUE_DATE;
        for (size_t row = 0; (zero != 0 || unit != 1) && row < reading->table->row_count; row++) {
            values[row] = (values[row] - zero) / unit;
            if (isinf(values[row]))
                table_refuse_cell(reading->table, row, i, reading->scratch,
                                  "this is too far from the origin; correct it");
        }
    }
}

void table_columns_fill(struct table_reading *reading) {
    const struct table_options *options = reading->options;
    size_t count = reading->table->column_count;
    struct column_filling filling = {
        .reading = reading, .columns = ARENA_NEW(reading->scratch, struct column_reading, count)};
    for (size_t i = 0; i < count; i++)
        filling.columns[i] =
            (struct column_reading){&reading->table->columns[i],
                                    &reading->choices[i],
                                    VALUE_BAD,
                                    {options->decimal, options->dates, options->clock}};
    read_rows(&filling);
    convert_times(&filling);
}
