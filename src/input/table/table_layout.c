/* Tells the title from the header and the header from the data, and finds the chosen columns. */
#include <stdlib.h>
#include <string.h>

#include "base/text.h"
#include "input/table/table_delimiter.h"

enum {
    LONGEST_HEADER = 1000,
    LETTERS_OF_A_WORD = 3,
    LONGEST_COLUMN_NUMBER = 9,
};

/* The first rows, each as the cursor that has just read it. */
struct layout_sample {
    struct table_cursor top; /* above them all */
    ARRAY(struct table_cursor) rows;
    size_t width; /* that most of them have */
};

/* Lets go of letter case in ASCII, Latin-1, Greek and Cyrillic, and of the spacing of words. */
static const char *folded(const char *name, struct arena *arena) {
    unsigned char *text = (unsigned char *)arena_string(arena, name), *out = text;
    for (const unsigned char *next = text + (name[0] == '#' && name[1] == ' '); *next; next++) {
        unsigned code = *next;
        if ((code & 0xE0) == 0xC0 && next[1])
            code = (code & 0x1F) << 6 | (*++next & 0x3F);
        else if (code >= 0x80) {
            *out++ = *next;
            continue;
        }
        if ((code >= 'A' && code <= 'Z') || (code >= 0xC0 && code <= 0xDE && code != 0xD7) ||
            (code >= 0x391 && code <= 0x3A9) || (code >= 0x410 && code <= 0x42F))
            code += 0x20;
        if (code <= ' ' || code == '_' || code == 0xA0)
            continue;
        if (code >= 0x80)
            *out++ = 0xC0 | code >> 6;
        *out++ = code >= 0x80 ? 0x80 | (code & 0x3F) : code;
    }
    *out = '\0';
    return (const char *)text;
}

static const char **headers_of(const struct table_cursor *row, struct arena *arena) {
    const char **headers = ARENA_NEW(arena, const char *, row->count);
    for (size_t i = 0; i < row->count; i++) {
        struct cell cell = row->cells[i];
        if (cell.end - cell.start > LONGEST_HEADER)
            cell = cell_from_string(cell_excerpt(cell, arena));
        char *text = ARENA_NEW(arena, char, cell.end - cell.start + 1);
        cell_copy(cell, text);
        headers[i] = text;
    }
    return headers;
}

/* The column's number from 1, or 0; `twin` gets that of another with the same header. An exact
 * match comes before a loose one. */
static size_t find_header(const char *const *headers, size_t count, const char *name, size_t *twin,
                          struct arena *arena) {
    const char *loose = folded(name, arena);
    size_t found = 0;
    for (int pass = 0; pass < 2 && !found; pass++) {
        for (size_t i = 0; i < count; i++) {
            if (strcmp(pass ? folded(headers[i], arena) : headers[i], pass ? loose : name) != 0)
                continue;
            *twin = found;
            found = i + 1;
        }
    }
    return found;
}

static bool is_column_number(const char *name) {
    return text_is_digits(name) && strlen(name) <= LONGEST_COLUMN_NUMBER;
}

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
            alike += sample->rows.items[j].filled == sample->rows.items[i].filled;
        if (alike >= most) {
            most = alike;
            width = sample->rows.items[i].filled;
        }
    }
    return width;
}

/* NumPy writes its header as "# a b", where the mark is not a column. */
static void drop_comment_mark(struct table_cursor *row) {
    if (row->delimiter != ' ' || row->filled < 2 || !table_rows_at_comment(row))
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
    while (sample.rows.count < TABLE_SAMPLE_ROWS && table_rows_next(&cursor)) {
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
    const char **headers = NULL;
    for (size_t i = 0, twin = 0; i < reading->table->column_count; i++) {
        const char *name = reading->choices[i].name;
        if (!name || is_column_number(name))
            continue;
        headers = headers ? headers : headers_of(&row, reading->scratch);
        if (!find_header(headers, row.count, name, &twin, reading->scratch))
            return false;
    }
    return headers != NULL;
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

static bool column_holds_data(const struct layout_sample *sample, size_t column) {
    size_t first = sample->rows.count / 2, count = 0;
    for (size_t i = first; i < sample->rows.count; i++)
        count += looks_like_data(table_rows_cell(&sample->rows.items[i], column));
    return count && 2 * count >= sample->rows.count - first;
}

/* The index of the first row with a value in a column of values; the count if there is none. */
static size_t first_data_row(const struct layout_sample *sample) {
    size_t first = sample->rows.count;
    for (size_t column = 0; column < sample->width; column++) {
        if (!column_holds_data(sample, column))
            continue;
        for (size_t i = 0; i < first; i++) {
            const struct table_cursor *row = &sample->rows.items[i];
            if (looks_like_data(table_rows_cell(row, column)) && !table_rows_at_comment(row))
                first = i;
        }
    }
    return first;
}

/* The first full row of the block above the data, so that a bad row below it is not passed over. */
static const struct table_cursor *header_above(const struct layout_sample *sample, size_t data) {
    const struct table_cursor *rows = sample->rows.items;
    size_t index = data - 1;
    while (index > 0 && table_rows_at_comment(&rows[index]) &&
           !table_rows_at_comment(&rows[index - 1]))
        index--;
    while (index > 0 && sample->width > 1 && rows[index].delimiter != ' ' &&
           rows[index - 1].filled == sample->width && rows[index - 1].row + 1 == rows[index].row &&
           !table_rows_at_comment(&rows[index - 1]))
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
    bool is_comment = table_rows_at_comment(&row);
    drop_comment_mark(&row);
    bool must_match = is_comment || row.delimiter == ' ' || row.filled == 1;
    return must_match && row.filled != sample->width ? table_rows_fork(&row) : row;
}

static size_t first_row_width(const struct table_cursor *above) {
    struct table_cursor cursor = table_rows_fork(above);
    while (table_rows_next(&cursor))
        if (!table_rows_at_comment(&cursor))
            return cursor.count;
    return 1;
}

static size_t named_column(const struct table_reading *reading, const char *const *headers,
                           const char *name) {
    struct arena *scratch = reading->scratch;
    size_t twin = 0, count = headers ? reading->width : 0;
    size_t number = find_header(headers, count, name, &twin, scratch);
    if (twin)
        table_refuse(reading->table, reading->cursor.row, NULL, scratch,
                     "columns %zu and %zu are both called \"%s\"; choose one by its number", twin,
                     number, name);
    if (number || is_column_number(name))
        return number ? number : strtoul(name, NULL, 10);
    if (!headers)
        table_refuse(reading->table, 0, NULL, scratch,
                     "no header \"%s\" was found; choose the column by its number, as in %s", name,
                     TABLE_OPTION(reading, "column", "1"));
    table_refuse(reading->table, reading->cursor.row, NULL, scratch,
                 "there is no column \"%s\"; %s", name,
                 names_advice(scratch, name, headers, count));
}

static size_t chosen_column(const struct table_reading *reading, const struct layout_sample *sample,
                            const char *const *headers, const struct table_choice *choice) {
    struct arena *scratch = reading->scratch;
    if (!choice->name && !choice->number) {
        if (sample->width <= 1 || reading->width == 1)
            return 1;
        table_refuse(reading->table, 0, NULL, scratch,
                     "there are %zu columns; choose one, as in %s%s%s", sample->width,
                     TABLE_OPTION(reading, "column", "1"), headers ? "; or by header, " : "",
                     headers ? names_advice(scratch, "", headers, reading->width) : "");
    }
    size_t number = choice->name ? named_column(reading, headers, choice->name) : choice->number;
    if (number < 1 || number > reading->width)
        table_refuse(
            reading->table, 0, NULL, scratch,
            "there is no column %zu; choose from 1 to %zu, or say what parts them, as in %s",
            number, reading->width, TABLE_OPTION(reading, "delimiter", "semicolon"));
    return number;
}

void table_layout_find(struct table_reading *reading) {
    struct layout_sample sample = take_sample(reading);
    struct table_cursor header = find_header_row(reading, &sample);
    drop_comment_mark(&header);
    if (header.count && header.fault)
        table_refuse(reading->table, header.row, NULL, reading->scratch, "%s", header.fault);
    const char **headers = header.count ? headers_of(&header, reading->scratch) : NULL;
    reading->cursor = table_rows_fork(&header);
    reading->width = headers ? header.count : first_row_width(&header);
    for (size_t i = 0; i < reading->table->column_count; i++) {
        struct table_column *column = &reading->table->columns[i];
        column->number = chosen_column(reading, &sample, headers, &reading->choices[i]);
        if (headers && *headers[column->number - 1])
            column->name = arena_string(reading->arena, headers[column->number - 1]);
    }
}
