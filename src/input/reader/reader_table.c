#include "input/reader/reader_table.h"

#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "base/file.h"
#include "base/number.h"
#include "base/text.h"
#include "lang/formula/calculation.h"

enum {
    /* These bound the work on a constant, whose parameters may be computed from others. */
    DEEPEST_PARAMETER = 4,
    MOST_NAMES = 8,
};

struct reader_tables *reader_tables(struct reader *reader) {
    if (!reader->tables)
        reader->tables = ARENA_NEW(reader->arena, struct reader_tables, 1);
    return reader->tables;
}

static struct table *load(const struct reader *reader, const char *name,
                          const struct table_choice *choices, size_t count,
                          const struct table_options *options, const struct place *place) {
    const struct contents *given = file_given(reader->given_files, name);
    if (given)
        return table_parse(name, given->bytes, given->length, choices, count, options, place,
                           reader->arena);
    const char *neighbour =
        reader->folder ? text_format(reader->arena, "%s/.", reader->folder) : NULL;
    const char *path = file_beside(neighbour, name, reader->arena);
    names_add(reader->data_files, reader->arena, path);
    return table_read(path, choices, count, options, place, reader->arena);
}

static void account_for(const struct reader *reader, const struct table *table) {
    digest_add_word(reader->data_digest, table->digest.low);
    digest_add_word(reader->data_digest, table->digest.high);
    const char *prefix = place_prefix(reader->arena, &(struct place){.path = table->place.path});
    for (size_t i = 0; i < table->warnings.count; i++)
        warnings_add(reader->warnings, reader->arena, table->warnings.items[i].code, "%s%s", prefix,
                     table->warnings.items[i].message);
}

static void add_option_text(const struct reader *reader, const cJSON *value, struct text *text) {
    if (cJSON_IsNumber(value))
        text_add_number(text, value->valuedouble);
    else if (cJSON_IsBool(value))
        text_add(text, cJSON_IsTrue(value) ? "true" : "false");
    else
        text_add(text, reader_string(reader, value));
}

static struct table_options read_options(const struct reader *reader, const cJSON *object) {
    struct table_options options = {.spelling = TABLE_AS_KEY};
    for (size_t i = 0; i < TABLE_OPTION_COUNT; i++) {
        const cJSON *value = json_member(object, table_option_names[i]);
        if (!value)
            continue;
        struct text text = {.arena = reader->arena};
        if (cJSON_IsArray(value) && strcmp(table_option_names[i], "missing") == 0) {
            JSON_EACH (item, value) {
                text_add(&text, text.length ? "," : "");
                add_option_text(reader, item, &text);
            }
        } else {
            add_option_text(reader, value, &text);
        }
        struct place place = reader_place(reader, value);
        table_set_option(&options, json_key(value), text_string(&text), &place, reader->arena);
    }
    return options;
}

struct table_choice reader_table_choice(const struct reader *reader, const cJSON *value,
                                        enum table_role role) {
    if (cJSON_IsString(value))
        return (struct table_choice){.name = value->valuestring, .role = role};
    double number = cJSON_GetNumberValue(value);
    if (!(number >= 1 && number <= UINT32_MAX && number == floor(number)))
        reader_refuse_kind(reader, value, "a column's header, or its number from 1");
    return (struct table_choice){.number = (size_t)number, .role = role};
}

static struct table *named_table(struct reader *reader, const cJSON *object,
                                 const struct table_choice *choices, size_t count) {
    struct reader_tables *tables = reader_tables(reader);
    for (size_t i = 0; i < tables->named.count; i++)
        if (tables->named.items[i].object == object)
            return tables->named.items[i].table;
    const cJSON *file = json_member(object, "file");
    struct table_options options = read_options(reader, object);
    struct place place = reader_place(reader, file);
    struct table *table =
        load(reader, reader_string(reader, file), choices, count, &options, &place);
    *ARRAY_PUSH(reader->arena, &tables->named) =
        (struct named_table){object, table, choices[0].role == TABLE_MOMENTS};
    return table;
}

const struct table *reader_table_peek(struct reader *reader, const cJSON *object,
                                      const struct table_choice *choices, size_t count) {
    return named_table(reader, object, choices, count);
}

/* Each file's time 0 is by default its own first midnight. */
static void compare_origins(struct reader *reader, const cJSON *object, const struct table *table) {
    struct reader_tables *tables = reader_tables(reader);
    if (!tables->first_dated)
        tables->first_dated = table;
    const struct table *first = tables->first_dated;
    const cJSON *stated = json_member(object, "origin");
    bool is_deliberate =
        stated && !text_same_keyword(cJSON_IsString(stated) ? stated->valuestring : "", "first");
    if (strcmp(first->origin, table->origin) != 0 && !is_deliberate)
        reader_warn(reader, object, "different_origins",
                    "time 0 is %s here, and %s in %s; to keep the files in step, give each the "
                    "same \"origin\"",
                    table->origin, first->origin, first->place.path);
}

struct table *reader_table_read(struct reader *reader, const cJSON *object,
                                const struct table_choice *choices, size_t count) {
    struct table *table = named_table(reader, object, choices, count);
    account_for(reader, table);
    if (table->columns[0].has_dates)
        compare_origins(reader, object, table);
    return table;
}

struct constant_reading {
    const struct reader *reader;
    const char *text;
    int depth;
    double value;
};

static double constant_at(const struct reader *reader, const cJSON *value, int depth);

static void calculate(void *context) {
    struct constant_reading *reading = context;
    const struct reader *reader = reading->reader;
    struct arena *arena = reader->arena;
    const struct formula *formula = parser_expression(&(struct parsing){.arena = arena},
                                                      reading->text, &(struct place){0}, NULL);
    const cJSON *parameters = reader_peek(reader->document->root, "parameters");
    struct names names = {0};
    formula_names(formula, &names, arena);
    double *values = ARENA_NEW(arena, double, names.count);
    for (size_t i = 0; i < names.count; i++)
        values[i] =
            parameters && names.count <= MOST_NAMES
                ? constant_at(reader, json_member(parameters, names.items[i]), reading->depth + 1)
                : NAN;
    reading->value = calculation_run(calculation_compile(formula, NULL, &names, arena), values);
}

/* What is wrong with the value is for its own reader to say. */
static double constant_at(const struct reader *reader, const cJSON *value, int depth) {
    if (!cJSON_IsString(value) || depth == DEEPEST_PARAMETER)
        return cJSON_GetNumberValue(value);
    struct constant_reading reading = {reader, value->valuestring, depth, NAN};
    struct failure *failure = reader->arena->failure;
    if (!failure_guard(failure, calculate, &reading) && failure->status != STATUS_INPUT)
        failure_pass_on(failure);
    failure->status = STATUS_OK;
    return reading.value;
}

double reader_table_constant(const struct reader *reader, const cJSON *value) {
    return constant_at(reader, value, 0);
}

static _Noreturn void refuse_option(const struct column_request *request, const char *name,
                                    struct arena *arena) {
    const char *known[TABLE_OPTION_COUNT + 3] = {"column", "gaps", "stream"};
    for (size_t i = 0; i < TABLE_OPTION_COUNT; i++)
        known[i + 3] = table_option_names[i];
    place_refuse(arena, request->place, "unknown argument %s=; %s", name,
                 names_advice(arena, name, known, COUNT_OF(known)));
}

static struct column_values load_column(struct reader *reader,
                                        const struct column_request *request) {
    struct table_options options = {.spelling = TABLE_AS_ARGUMENT};
    struct table_choice choice = {0};
    bool takes_gaps = false;
    for (const struct column_option *option = request->options;
         option < request->options + request->option_count; option++) {
        double number = option->number;
        if (text_same_keyword(option->name, "column")) {
            if (!option->text && !(number >= 1 && number < 1e9 && number == floor(number)))
                place_refuse(
                    reader->arena, request->place,
                    "there is no column %s; give a header in single quotes, or a number from 1",
                    NUMBER_TEXT(number));
            choice = (struct table_choice){.name = option->text, .number = (size_t)number};
        } else if (text_same_keyword(option->name, "gaps")) {
            if (option->text)
                place_refuse(reader->arena, request->place,
                             "gaps= takes true or false; remove the quotes");
            takes_gaps = number != 0;
        } else if (!table_set_option(&options, option->name,
                                     option->text
                                         ? option->text
                                         : arena_string(reader->arena, NUMBER_TEXT(number)),
                                     request->place, reader->arena)) {
            refuse_option(request, option->name, reader->arena);
        }
    }
    choice.role = takes_gaps ? TABLE_MOMENTS : TABLE_AMOUNTS;
    struct table *table = load(reader, request->file, &choice, 1, &options, request->place);
    account_for(reader, table);
    if (takes_gaps && !options.origin)
        reader_table_warn_of_gaps(reader, table);
    if (takes_gaps)
        table_take_gaps(table, 0, reader->arena);
    return (struct column_values){table->columns->values, table->row_count};
}

struct column_values reader_table_column(void *context, const struct column_request *request) {
    struct reader *reader = context;
    struct reader_tables *tables = reader_tables(reader);
    struct digest digest = {0};
    digest_add_string(&digest, request->file);
    for (size_t i = 0; i < request->option_count; i++) {
        const struct column_option *option = &request->options[i];
        digest_add_string(&digest, option->name);
        digest_add_string(&digest, option->text ? option->text : "");
        digest_add_number(&digest, option->text ? NAN : option->number);
    }
    const char *key = text_format(reader->arena, "%" PRIx64 " %" PRIx64, digest.low, digest.high);
    size_t index = names_add(&tables->column_requests, reader->arena, key);
    if (index == tables->columns.count) {
        struct column_values column = load_column(reader, request);
        *ARRAY_PUSH(reader->arena, &tables->columns) = column;
    }
    return tables->columns.items[index];
}
