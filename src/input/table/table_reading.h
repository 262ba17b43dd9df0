/* What the parts of the table reader share. */
#ifndef INPUT_TABLE_TABLE_READING_H
#define INPUT_TABLE_TABLE_READING_H

#include "input/table/table.h"
#include "input/table/table_value.h"

struct table_reading {
    struct table *table;
    const struct table_choice *choices;
    const struct table_options *options;
    struct arena *arena;   /* the table's */
    struct arena *scratch; /* freed with the text */
    struct contents text;
    struct table_cursor cursor;
    size_t width; /* a row may not have more cells */
};

/* The start of a stretch of rows that follow each other in the file. */
struct table_run {
    size_t index, file_row;
};

/* Finds the delimiter, the header and the chosen columns, and leaves the cursor above the data. */
void table_layout_find(struct table_reading *reading);

/* Reads the rows below the cursor into the table. */
void table_columns_fill(struct table_reading *reading);

/* unit='hours', "unit": "hours" or --unit hours. */
const char *table_options_spell(const struct table_options *options, const char *name,
                                const char *value, struct arena *arena);

/* `file_row` counts from 1, or is 0 for the whole file; `column` may be NULL. */
_Noreturn void table_refuse(const struct table *table, size_t file_row,
                            const struct table_column *column, struct arena *arena,
                            const char *format, ...) PRINTF_LIKE(5);

#define TABLE_OPTION(reading, name, value)                                                         \
    table_options_spell((reading)->options, (name), (value), (reading)->scratch)

#endif
