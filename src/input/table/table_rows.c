#include "input/table/table_rows.h"

#include <string.h>

#include "base/text.h"

enum {
    LONGEST_EXCERPT = 48
};

static bool is_blank(char letter) {
    return letter == ' ' || letter == '\t';
}

static bool ends_row(char letter) {
    return letter == '\n' || letter == '\r' || letter == '\0';
}

/* The length of the space that `text` begins with, or 0. 0x1A is the end-of-file mark of DOS. */
static size_t space_length(const char *text) {
    return *text & 0x80 ? text_wide_space(text)
                        : is_blank(*text) || *text == '\x1A' || *text == '\n' || *text == '\r';
}

static bool is_plain(char letter) {
    return letter > ' ' && !(letter & 0x80);
}

static struct cell trimmed(const char *start, const char *end, bool quoted) {
    if (start < end && is_plain(*start) && is_plain(end[-1]))
        return (struct cell){start, end, quoted};
    for (size_t length = 0; start < end && (length = space_length(start));)
        start += length;
    while (start < end) {
        const char *last = end - 1;
        while (last > start && !text_starts_character(*last))
            last--;
        if (!space_length(last))
            break;
        end = last;
    }
    return (struct cell){start, end, quoted};
}

static bool ends_cell(char letter, char delimiter) {
    return letter == delimiter || ends_row(letter) || (delimiter == ' ' && letter == '\t');
}

static const char *skip_blanks(const char *text, char kept) {
    while (is_blank(*text) && *text != kept)
        text++;
    return text;
}

/* False where the quote is only part of the text, as in `"Big" Al`. */
static bool read_quoted(struct table_cursor *cursor, const char *open, struct cell *cell) {
    const char *close = strchr(open + 1, '"');
    while (close && close[1] == '"')
        close = strchr(close + 2, '"');
    if (!close) {
        cursor->fault = "a quote is opened and never closed; close it, or remove it";
        return false;
    }
    const char *after =
        cursor->delimiter == ' ' ? close + 1 : skip_blanks(close + 1, cursor->delimiter);
    if (!ends_cell(*after, cursor->delimiter))
        return false;
    *cell = trimmed(open + 1, close, true);
    cursor->next = after;
    return true;
}

static struct cell read_cell(struct table_cursor *cursor) {
    char delimiter = cursor->delimiter;
    const char *start = skip_blanks(cursor->next, delimiter == '\t' ? '\t' : '\0');
    struct cell cell;
    if (*start == '"' && read_quoted(cursor, start, &cell))
        return cell;
    const char *end = start;
    while (!ends_cell(*end, delimiter))
        end++;
    cursor->next = end;
    return trimmed(start, end, false);
}

static void add_cell(struct table_cursor *cursor, struct cell cell) {
    if (cursor->count == TABLE_MOST_COLUMNS) {
        cursor->fault = "there are more than 16384 cells in this row; put one value on each row";
        return;
    }
    if (cursor->count == cursor->capacity)
        cursor->cells = arena_make_room(cursor->arena, cursor->cells, cursor->count,
                                        &cursor->capacity, sizeof cell);
    cursor->cells[cursor->count++] = cell;
    if (cell.start < cell.end)
        cursor->filled = cursor->count;
}

static void read_row(struct table_cursor *cursor) {
    cursor->count = cursor->filled = 0;
    cursor->fault = NULL;
    cursor->row++;
    for (;;) {
        add_cell(cursor, read_cell(cursor));
        if (cursor->delimiter == ' ')
            cursor->next = skip_blanks(cursor->next, '\0');
        if (ends_row(*cursor->next))
            break;
        cursor->next += cursor->delimiter != ' ';
    }
    if (cursor->next < cursor->end)
        cursor->next += cursor->next[0] == '\r' && cursor->next[1] == '\n' ? 2 : 1;
}

struct table_cursor table_rows_start(struct contents text, char delimiter, struct arena *arena) {
    return (struct table_cursor){.arena = arena,
                                 .next = text.bytes,
                                 .end = text.bytes + text.length,
                                 .delimiter = delimiter};
}

struct table_cursor table_rows_fork(const struct table_cursor *cursor) {
    struct table_cursor fork = *cursor;
    fork.cells = NULL;
    fork.count = fork.filled = fork.capacity = 0;
    return fork;
}

bool table_rows_next(struct table_cursor *cursor) {
    while (cursor->next < cursor->end) {
        read_row(cursor);
        if (cursor->filled || cursor->fault)
            return true;
    }
    return false;
}

bool table_rows_at_comment(const struct table_cursor *cursor) {
    struct cell first = cursor->cells[0];
    return *first.start == '#' && !first.quoted &&
           (first.start[1] == ' ' || ends_row(first.start[1]));
}

struct cell cell_from_string(const char *string) {
    return trimmed(string, string + strlen(string), false);
}

void cell_copy(struct cell cell, char *text) {
    for (const char *next = cell.start; next < cell.end; next++) {
        *text++ = *next;
        next += cell.quoted && *next == '"';
    }
    *text = '\0';
}

const char *cell_excerpt(struct cell cell, struct arena *arena) {
    size_t length = cell.end - cell.start;
    bool is_cut = length > LONGEST_EXCERPT;
    char *text =
        text_format(arena, "%.*s%s",
                    (int)(is_cut ? text_whole_characters(cell.start, LONGEST_EXCERPT) : length),
                    cell.start, is_cut ? "..." : "");
    for (char *next = text; *next; next++)
        if ((unsigned char)*next < ' ')
            *next = ' ';
    return text;
}

bool cell_is_one_of(struct cell cell, const char *const *words) {
    char text[LONGEST_EXCERPT];
    if (cell.end - cell.start >= LONGEST_EXCERPT)
        return false;
    cell_copy(cell, text);
    while (*words && !text_same_keyword(text, *words))
        words++;
    return *words != NULL;
}
