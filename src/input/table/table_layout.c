/* Tells the title from the header and the header from the data, and passes over a row of units. */
#include <string.h>

#include "base/text.h"
#include "input/table/table_delimiter.h"

enum {
    LETTERS_OF_A_WORD = 3,
    COMMENTS_KEPT = 50,
};

/* The first rows, each as the cursor that has just read it. */
struct layout_sample {
    struct table_cursor top; /* above them all */
    ARRAY(struct table_cursor) rows;
    size_t width; /* that most of them have */
};

/* A mistyped or missing value counts too, or it would be passed over as a header. */
static bool looks_like_data(struct cell cell) {
    static const char *const missing[] = {
        "na",  "n/a",  "#n/a",     "nan",     "null",    "none",  "-",     "--", "?",
        "inf", "-inf", "infinity", "#value!", "#div/0!", "#ref!", "#num!", NULL};
    if (cell.start == cell.end)
        return false;
    size_t letters = 0;
    for (const char *next = cell.start; next < cell.end; next++)
        letters += (*next & 0x80) || ((*next | ' ') >= 'a' && (*next | ' ') <= 'z');
    return (text_is_digit(*cell.start) && letters < LETTERS_OF_A_WORD) ||
           cell_is_one_of(cell, missing) ||
           table_value_read(cell, (char[CONVENTION_COUNT]){0}).kind != VALUE_BAD;
}

static size_t usual_width(const struct layout_sample *sample) {
    size_t width = 0, most = 0;
    for (size_t i = 0; i < sample->rows.count; i++) {
        size_t alike = 0;
        for (size_t j = 0; j < sample->rows.count; j++)
            alike += !sample->rows.items[j].at_comment &&
                     sample->rows.items[j].filled == sample->rows.items[i].filled;
        if (alike >= most) {
            most = alike;
            width = sample->rows.items[i].filled;
        }
    }
    return width;
}

/* NumPy writes its header as "# a b" and web servers as "#Fields: a b", where the mark is not a
 * column. */
static void drop_comment_mark(struct table_cursor *row) {
    if (row->delimiter != ' ' || row->filled < 2 || !row->at_comment)
        return;
    struct cell first = row->cells[0];
    if (first.end[-1] != ':' && first.end[-1] != *first.start)
        return;
    row->cells++;
    row->count--;
    row->filled--;
}

static struct layout_sample take_sample(const struct table_reading *reading) {
    struct layout_sample sample = {
        .top = table_rows_start(reading->text, table_delimiter_find(reading), reading->scratch)};
    if (table_delimiter_is_declared(reading->text))
        table_rows_next(&sample.top);
    struct table_cursor cursor = table_rows_fork(&sample.top);
    size_t comments = 0; /* in a row */
    while (sample.rows.count < TABLE_SAMPLE_ROWS && table_rows_next(&cursor)) {
        comments = cursor.at_comment ? comments + 1 : 0;
        if (comments > COMMENTS_KEPT) /* so that they cannot fill the sample */
            sample.rows.count--;
        *ARRAY_PUSH(reading->scratch, &sample.rows) = cursor;
        cursor = table_rows_fork(&cursor);
    }
    if (!sample.rows.count)
        table_refuse(reading->table, 0, NULL, reading->scratch,
                     "the file is empty; add the values, one on each row");
    sample.width = usual_width(&sample);
    return sample;
}

static bool has_wanted_names(const struct table_reading *reading, struct table_cursor row) {
    drop_comment_mark(&row);
    return table_terms_match(reading, table_headers_of(&row, reading->scratch));
}

/* A title may be the name of a column too, so a row as wide as the table comes first. */
static const struct table_cursor *header_by_names(const struct table_reading *reading,
                                                  const struct layout_sample *sample) {
    const struct table_cursor *narrow = NULL;
    for (size_t i = 0; i < sample->rows.count; i++) {
        const struct table_cursor *row = &sample->rows.items[i];
        if (!has_wanted_names(reading, *row))
            continue;
        if (row->filled >= sample->width)
            return row;
        narrow = narrow ? narrow : row;
    }
    return narrow;
}

/* Judged by the later rows, as the first may be titles. */
static bool column_holds_data(const struct layout_sample *sample, size_t column) {
    size_t count = 0, values = 0;
    for (size_t i = sample->rows.count / 2; i < sample->rows.count; i++) {
        struct cell cell = table_rows_cell(&sample->rows.items[i], column);
        if (sample->rows.items[i].at_comment)
            continue;
        count++;
        values += looks_like_data(cell);
    }
    return values && 2 * values >= count;
}

/* The index of the first row with a value in a column of values; the count if there is none. */
static size_t first_data_row(const struct layout_sample *sample) {
    size_t first = sample->rows.count;
    for (size_t column = 0; column < sample->width; column++) {
        if (!column_holds_data(sample, column))
            continue;
        for (size_t i = 0; i < first; i++) {
            const struct table_cursor *row = &sample->rows.items[i];
            if (looks_like_data(table_rows_cell(row, column)) && !row->at_comment)
                first = i;
        }
    }
    return first;
}

/* The first full row of the block above the data, so that a bad row below it is not passed over. */
static const struct table_cursor *header_above(const struct layout_sample *sample, size_t data) {
    const struct table_cursor *rows = sample->rows.items;
    size_t index = data - 1;
    while (index > 0 && rows[index].at_comment && !rows[index - 1].at_comment)
        index--;
    while (index > 0 && sample->width > 1 && rows[index].delimiter != ' ' &&
           rows[index - 1].filled == sample->width && rows[index - 1].row + 1 == rows[index].row &&
           !rows[index - 1].at_comment)
        index--;
    return &rows[index];
}

static struct table_cursor stated_header(const struct table_reading *reading,
                                         const struct layout_sample *sample) {
    struct table_cursor cursor = table_rows_fork(&sample->top);
    bool found = true;
    while (found && cursor.row < reading->options->header)
        found = table_rows_next(&cursor);
    if (!found || cursor.row != reading->options->header || !cursor.count)
        table_refuse(reading->table, reading->options->header, NULL, reading->scratch,
                     "this row is empty, so it cannot be the header; give the header's row, or %s",
                     TABLE_OPTION(reading, "header", "false"));
    return cursor;
}

/* The row that stands last above the data. It has no cells unless it is a header. */
static struct table_cursor find_header_row(const struct table_reading *reading,
                                           const struct layout_sample *sample) {
    const struct table_options *options = reading->options;
    if (options->header_known)
        return options->header ? stated_header(reading, sample) : table_rows_fork(&sample->top);
    const struct table_cursor *named = header_by_names(reading, sample);
    if (named)
        return *named;
    size_t data = first_data_row(sample);
    if (data == 0)
        return table_rows_fork(&sample->top);
    if (data == sample->rows.count)
        return sample->rows.items[0];
    struct table_cursor row = *header_above(sample, data);
    bool is_comment = row.at_comment;
    drop_comment_mark(&row);
    bool must_match = is_comment || row.delimiter == ' ' || row.filled == 1;
    return must_match && row.filled != sample->width ? table_rows_fork(&row) : row;
}

static size_t first_row_width(const struct table_cursor *above) {
    struct table_cursor cursor = table_rows_fork(above);
    return table_rows_next_data(&cursor) ? cursor.count : 1;
}

static bool is_unit(struct cell cell) {
    static const char *const units[] = {
        "ms",       "msec",    "milliseconds", "s",   "sec",   "secs", "seconds", "min",   "mins",
        "minutes",  "h",       "hr",           "hrs", "hours", "d",    "days",    "weeks", "hh:mm",
        "hh:mm:ss", "h:mm:ss", "mm:ss",        "utc", "count", "%",    NULL};
    return cell_is_one_of(cell, units) ||
           (cell.end - cell.start > 1 && strchr("[(", *cell.start) && strchr(")]", cell.end[-1]));
}

/* Any other text above values may be a mistake in the data, unless every column of values has it.
 */
static bool holds_units(const struct layout_sample *sample, const struct table_cursor *row) {
    size_t units = 0, texts = 0, blanks = 0, dashes = 0;
    while (dashes < row->filled &&
           cell_is_one_of(row->cells[dashes], (const char *[]){"-", "", NULL}))
        dashes++;
    if (dashes == row->filled && sample->width > 1) /* no column has a unit */
        return !row->fault;
    for (size_t i = 0; i < sample->width; i++) {
        struct cell cell = table_rows_cell(row, i);
        if (!column_holds_data(sample, i))
            continue;
        if (table_value_read(cell, (char[CONVENTION_COUNT]){0}).kind != VALUE_BAD)
            return false;
        units += is_unit(cell);
        texts += cell.start < cell.end && !looks_like_data(cell);
        blanks += cell.start == cell.end;
    }
    return !row->fault && (units || (texts > 1 && !blanks));
}

static void pass_units(struct table_reading *reading, const struct layout_sample *sample) {
    struct table_cursor row = table_rows_fork(&reading->cursor);
    if (!table_rows_next_data(&row) || !holds_units(sample, &row))
        return;
    reading->units = row;
    reading->cursor = table_rows_fork(&row);
}

/* A sheet's table need not begin in its first column. */
static size_t only_column(const struct table_reading *reading, const struct layout_sample *sample) {
    if (sample->width <= 1 || reading->width == 1)
        return 1;
    for (size_t i = 0; i < sample->rows.count; i++) {
        const struct table_cursor *row = &sample->rows.items[i];
        for (size_t j = 0;
             row->row > reading->cursor.row && j + 1 < sample->width && j < row->filled; j++)
            if (row->cells[j].start < row->cells[j].end)
                return 0;
    }
    return reading->is_sheet ? sample->width : 0;
}

void table_layout_find(struct table_reading *reading) {
    struct layout_sample sample = take_sample(reading);
    struct table_cursor header = find_header_row(reading, &sample);
    drop_comment_mark(&header);
    if (header.count && header.fault)
        table_refuse(reading->table, header.row, NULL, reading->scratch, "%s", header.fault);
    reading->headers = table_headers_of(&header, reading->scratch);
    reading->cursor = table_rows_fork(&header);
    reading->width = header.count ? header.count : first_row_width(&header);
    if (reading->is_sheet && reading->width < sample.width) /* its rows end at their last value */
        reading->width = sample.width;
    if (header.count)
        pass_units(reading, &sample);
    reading->only_column = only_column(reading, &sample);
}
