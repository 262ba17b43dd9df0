#include "input/experiment/experiment_file.h"

#include "input/experiment/section_uncertainty.h"
#include "input/experiment/sections.h"
#include "input/reader/reader_table.h"
#include "json/json_writer.h"

static const char *const TOP_KEYS[] = {
    "model",  "$schema", "format",    "name",    "description", "parameters",  "run", "measure",
    "expect", "sweep",   "scenarios", "compare", "select",      "uncertainty", NULL};
static const char *const MODEL_TYPES[] = {"queue", "network", "event_graph",
                                          "acd",   "process", NULL};

static void check_top(const struct reader *reader, cJSON *root) {
    const cJSON *format = reader_peek(root, "format");
    if (format && cJSON_GetNumberValue(format) != EXPERIMENT_FORMAT)
        reader_refuse(
            reader, format,
            "this desexp reads format %d, not %s; upgrade desexp, or write \"format\": %d",
            EXPERIMENT_FORMAT, json_describe(format, reader->arena), EXPERIMENT_FORMAT);
    if (reader_peek(root, "desexp") && reader_peek(root, "experiment"))
        reader_refuse(reader, root,
                      "this is a result, not an experiment; see it with `desexp report`, or run it "
                      "again with `jq .experiment FILE | desexp -`");
    if (reader_peek(root, "type") && !reader_peek(root, "model"))
        reader_refuse(reader, root, "this is a model by itself; wrap it as {\"model\": {...}}");
    reader_object(reader, root, TOP_KEYS);
    reader_string(reader, json_member(root, "$schema"));
    reader_default_number(reader, root, "format", EXPERIMENT_FORMAT);
}

static const struct description *read_model(struct reader *reader, cJSON *root) {
    static const struct description *(*const readers[])(struct reader *, cJSON *) = {
        queue_read, network_read, event_graph_read, acd_read, process_read};
    cJSON *model = reader_required(reader, root, "model",
                                   "{\"type\": \"queue\", \"interarrival\": 2, \"service\": 1}");
    if (!cJSON_IsObject(model))
        reader_refuse_kind(reader, model, "an object, such as {\"type\": \"queue\", ...}");
    cJSON *type = reader_peek(model, "type");
    if (!type)
        reader_refuse(reader, model,
                      "\"type\" is missing; add \"type\": \"queue\", \"network\", \"process\", "
                      "\"event_graph\" "
                      "or \"acd\"");
    const struct description *description =
        readers[reader_keyword(reader, type, MODEL_TYPES, 0)](reader, model);
    digest_add_string(reader->data_digest, json_writer_text(model, reader->arena));
    return description;
}

struct experiment *experiment_file_read(const struct experiment_source *source,
                                        struct arena *arena) {
    struct experiment *experiment = ARENA_NEW(arena, struct experiment, 1);
    const char *file = arena_string(arena, source->file);
    if (source->length > EXPERIMENT_MOST_BYTES)
        place_refuse(arena, &(struct place){.file = file},
                     "the experiment is longer than the limit of %d bytes; put its data in a file",
                     EXPERIMENT_MOST_BYTES);
    struct json_document *document =
        json_parse(source->bytes, source->length, file, EXPERIMENT_MOST_VALUES, arena);
    cJSON *root = document->root;
    struct names used = {0};
    struct parsing parsing = {.arena = arena,
                              .read_column = reader_table_column,
                              .inputs = &reader_input_hooks,
                              .changing = ARENA_NEW(arena, struct names, 1)};
    struct reader reader = {.arena = arena,
                            .document = document,
                            .folder = source->folder,
                            .given_files = source->given_files,
                            .warnings = &experiment->warnings,
                            .parsing = &parsing,
                            .data_digest = &experiment->model_digest,
                            .data_files = &experiment->data_files,
                            .used_names = &used};
    parsing.context = &reader;
    check_top(&reader, root);
    experiment->name = reader_string(&reader, json_member(root, "name"));
    experiment->description = reader_string(&reader, json_member(root, "description"));
    section_parameters(&reader, root, source, experiment);
    if (source->model && json_member(root, "model"))
        reader_refuse(&reader, json_member(root, "model"),
                      "this program has a model of its own; remove \"model\"");
    experiment->model = source->model ? source->model : read_model(&reader, root);
    if (source->model_identity)
        digest_add_string(&experiment->model_digest, source->model_identity);
    section_run(&reader, root, source, experiment);
    section_questions(&reader, root, experiment);
    section_uncertainty(&reader, root, experiment);
    section_check_used(&reader, root, source, experiment);
    experiment->json = root;
    return experiment;
}
