/* Goes through the rows, and keeps the chosen values of those that are wanted. */
#include <math.h>
#include <string.h>

#include "input/table/table_reading.h"

enum {
    FIRST_CAPACITY = 1024,
    LONGEST_LABEL = 1000
};

struct column_filling {
    struct table_reading *reading;
    size_t capacity;
    struct cell *texts; /* of the present row, for each choice of text */
    float clock_shift;  /* of its first choice */
    size_t last_row;    /* that was kept, in the file */
    struct cell last_first, last_date;
};

/* A spreadsheet's last line would pass for one more observation. */
void table_refuse_total(const struct table_reading *reading, struct cell first, size_t row) {
    static const char *const words[] = {"total", "total:",  "totals", "grand total",
                                        "sum",   "average", "mean",   NULL};
    if (cell_is_one_of(first, words))
        table_refuse(
            reading->table, row, NULL, reading->scratch,
            "this row, \"%s\", sums up the others; remove it, or leave it out with a where",
            cell_excerpt(first, reading->scratch));
}

double table_unit(const struct table_reading *reading, const struct table_column *column) {
    if (!reading->options->unit)
        TABLE_REFUSE_HERE(reading, column,
                          "this is a time or a date; give the model's unit of time, as in %s",
                          TABLE_OPTION(reading, "unit", "minutes"));
    return reading->options->unit;
}

static uint32_t code_of(struct table_reading *reading, struct table_column *column,
                        struct cell cell) {
    char label[LONGEST_LABEL + 1];
    if (cell.end - cell.start > LONGEST_LABEL)
        TABLE_REFUSE_HERE(
            reading, column,
            "this cell is longer than %d bytes; shorten it, or look for a stray quote",
            LONGEST_LABEL);
    cell_copy(cell, label);
    size_t code = names_find(&column->labels, label);
    if (code != NAME_ABSENT)
        return (uint32_t)code;
    table_field_use_text(reading, cell);
    return (uint32_t)names_add(&column->labels, reading->arena,
                               arena_string(reading->arena, label));
}

static void resize_columns(struct column_filling *filling, size_t capacity) {
    const struct table_reading *reading = filling->reading;
    struct table *table = reading->table;
    for (size_t i = 0; i < table->column_count; i++) {
        struct table_column *column = &table->columns[i];
        if (reading->choices[i].role == TABLE_TEXT)
            column->codes = arena_resize(reading->arena, column->codes, filling->capacity, capacity,
                                         sizeof *column->codes);
        else
            column->values = arena_resize(reading->arena, column->values, filling->capacity,
                                          capacity, sizeof *column->values);
    }
    if (reading->choices[0].role == TABLE_INTERVALS)
        table->lengths = arena_resize(reading->arena, table->lengths, filling->capacity, capacity,
                                      sizeof *table->lengths);
    filling->capacity = capacity;
}

/* Between spaces an empty cell cannot be seen, so those after it would slip to the left. Only a
 * cell that slipped into the place of a date would show itself. */
static bool may_have_slipped(const struct table_reading *reading) {
    for (size_t i = 0; i < reading->width; i++) {
        struct cell cell = table_rows_cell(&reading->cursor, i);
        if (reading->fields[i] &&
            (reading->headers.count || table_value_time(cell, "\0\0").kind == VALUE_BAD))
            return true;
    }
    return false;
}

static void check_row(const struct table_reading *reading) {
    const struct table_cursor *cursor = &reading->cursor;
    if (cursor->fault)
        TABLE_REFUSE_HERE(reading, NULL, "%s", cursor->fault);
    if (cursor->delimiter == ' ' ? cursor->count != reading->width && may_have_slipped(reading)
                                 : cursor->filled > reading->width && !reading->is_sheet)
        TABLE_REFUSE_HERE(
            reading, NULL,
            "this row has %zu cells and the table has %zu; give each row as many, and put "
            "quotes around a cell that holds \"%c\"",
            cursor->filled, reading->width, cursor->delimiter);
}

/* In a wider table, a lone cell that begins with # needs no space after it to be a comment. */
static bool is_remark(const struct table_reading *reading) {
    const struct table_cursor *cursor = &reading->cursor;
    return cursor->count == 1 && reading->width > 1 && !cursor->cells[0].quoted &&
           *cursor->cells[0].start == '#' && !cursor->fault;
}

/* An expression may give a time in one row and a number in the next, as `late ? end - due : 0`. */
static double in_kind_of_column(struct table_reading *reading, size_t index,
                                struct table_operand value) {
    const struct table_column *column = &reading->table->columns[index];
    enum value_kind *kind = &reading->requests[index].kind;
    if (*kind == VALUE_BAD && value.kind == VALUE_NUMBER) {
        *kind = value.kind;
        return value.number;
    }
    double unit = table_unit(reading, column);
    *kind = *kind == VALUE_BAD ? value.kind : *kind;
    if (*kind == value.kind)
        return value.number;
    if (*kind == VALUE_DATE || value.kind == VALUE_DATE)
        TABLE_REFUSE_HERE(reading, column,
                          "this is a date in some rows only; leave the others out with a where");
    return *kind == VALUE_TIME ? value.number * unit : value.number / unit;
}

/* Puts the values in the table's next row; false if one is missing. */
static bool read_choices(struct column_filling *filling) {
    struct table_reading *reading = filling->reading;
    struct table *table = reading->table;
    for (size_t i = 0; i < table->column_count; i++) {
        struct table_request *request = &reading->requests[i];
        bool may_be_blank = reading->choices[i].may_be_blank;
        reading->takes_blanks = reading->skips_missing || may_be_blank;
        if (reading->choices[i].role == TABLE_TEXT) {
            filling->texts[i] = table_term_text(reading, request->term);
            if (!filling->texts[i].start && may_be_blank)
                filling->texts[i] = cell_from_string("");
            if (!filling->texts[i].start)
                return false;
            continue;
        }
        struct table_operand value = table_term_value(reading, request->term);
        if (value.kind == VALUE_BAD && !may_be_blank)
            return false;
        if (value.kind == VALUE_BAD) {
            table->columns[i].values[table->row_count] = NAN;
            continue;
        }
        if (value.kind != request->kind)
            value.number = in_kind_of_column(reading, i, value);
        if (!isfinite(value.number) ||
            (value.kind == VALUE_DATE && fabs(value.number) > TABLE_FARTHEST_DATE))
            TABLE_REFUSE_HERE(
                reading, &table->columns[i],
                "this is too large, as after a division by 0; leave such rows out with a where");
        table->columns[i].values[table->row_count] = value.number;
        filling->clock_shift = i ? filling->clock_shift : value.clock_shift;
    }
    return true;
}

static void watch_dates(struct column_filling *filling) {
    struct table_reading *reading = filling->reading;
    const double *time = &reading->table->columns[0].values[reading->table->row_count];
    struct cell date = table_rows_cell(&reading->cursor, reading->date_column - 1);
    if (date.start == date.end) /* it may stand only beside a day's first row */
        return;
    if (filling->last_date.start && !cell_equals(date, filling->last_date)) {
        reading->date_changes++;
        reading->falls_at_new_date += time[0] < time[-1];
    }
    filling->last_date = date;
}

static void keep_row(struct column_filling *filling) {
    struct table_reading *reading = filling->reading;
    struct table *table = reading->table;
    size_t row = table->row_count, changes = reading->clock_changes.count;
    if (row == TABLE_MOST_ROWS)
        TABLE_REFUSE_HERE(reading, NULL, "there are more than %d rows; cut the file down",
                          TABLE_MOST_ROWS);
    for (size_t i = 0; i < table->column_count; i++)
        if (table->columns[i].codes)
            table->columns[i].codes[row] = code_of(reading, &table->columns[i], filling->texts[i]);
    if (table->lengths)
        table->lengths[row] = reading->interval_length;
    if (!changes || reading->clock_changes.items[changes - 1].shift != filling->clock_shift)
        *ARRAY_PUSH(reading->scratch, &reading->clock_changes) =
            (struct table_clock_change){row, filling->clock_shift};
    if (reading->date_column)
        watch_dates(filling);
    if (!row || reading->cursor.row != filling->last_row + 1)
        *ARRAY_PUSH(reading->arena, &table->runs) =
            (struct table_run){(uint32_t)row, (uint32_t)reading->cursor.row};
    filling->last_row = reading->cursor.row;
    filling->last_first = reading->cursor.cells[0];
    table->row_count++;
}

static void take_row(struct column_filling *filling) {
    struct table_reading *reading = filling->reading;
    struct table *table = reading->table;
    struct table_term *where = reading->requests[table->column_count].term;
    reading->interval_length = 0;
    struct table_operand wanted = {1, 0, VALUE_NUMBER};
    reading->is_row_wanted = false;
    reading->takes_blanks = reading->skips_missing;
    if (where)
        wanted = table_term_value(reading, where);
    reading->is_row_wanted = true;
    if (wanted.kind == VALUE_DATE)
        TABLE_REFUSE_HERE(reading, NULL,
                          "%s is a date, not a condition; compare it, as in >= '2025-03-31'",
                          TABLE_OPTION(reading, "where", reading->options->where));
    if (table->row_count == filling->capacity)
        resize_columns(filling, filling->capacity + filling->capacity / 2 + FIRST_CAPACITY);
    if (wanted.kind != VALUE_BAD && wanted.number == 0)
        table->filtered_count++;
    else if (wanted.kind == VALUE_BAD || !read_choices(filling))
        table->skipped_count++;
    else
        keep_row(filling);
}

static _Noreturn void refuse_empty(const struct table_reading *reading) {
    const struct table *table = reading->table;
    if (table->skipped_count)
        table_refuse(table, 0, NULL, reading->scratch,
                     "no row is left, as a chosen cell is missing in all %zu; choose other columns",
                     table->skipped_count);
    if (!table->filtered_count)
        table_refuse(table, 0, NULL, reading->scratch,
                     "there are no values below the header; add them, one on each row");
    const char *unmatched = table_doubts_unmatched_text(reading);
    table_refuse(table, 0, NULL, reading->scratch, "none of the %zu rows passes the where; %s",
                 table->filtered_count, unmatched ? unmatched : "check the condition");
}

void table_columns_fill(struct table_reading *reading) {
    struct table *table = reading->table;
    struct column_filling filling = {
        .reading = reading, .texts = ARENA_NEW(reading->scratch, struct cell, table->column_count)};
    while (table_rows_next_data(&reading->cursor)) {
        if (is_remark(reading))
            continue;
        check_row(reading);
        take_row(&filling);
    }
    if (!table->row_count)
        refuse_empty(reading);
    table_refuse_total(reading, filling.last_first, filling.last_row);
    resize_columns(&filling, table->row_count);
}
