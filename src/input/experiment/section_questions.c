#include "input/experiment/sections.h"

static const char *const MEASURE_KEYS[] = {"quantiles", "thresholds", "derived", NULL};
static const char *const EXPECT_KEYS[] = {"value", "tolerance", NULL};
static const char *const COMPARE_KEYS[] = {"baseline", "metrics", NULL};

enum {
    MOST_MEASURES = 10000
};

struct metric_references section_metric_list(const struct reader *reader, cJSON *list) {
    struct metric_references references = {0};
    if (reader_one_or_more(reader, list) && !json_count(list))
        reader_refuse(reader, list,
                      "no metric is named; name some, or remove the key to take them all");
    JSON_EACH (item, list) {
        struct metric_reference reference = {reader_string(reader, item),
                                             reader_place(reader, item)};
        *ARRAY_PUSH(reader->arena, &references) = reference;
    }
    return references;
}

static void limit_count(const struct reader *reader, const cJSON *value, size_t count) {
    if (count >= MOST_MEASURES)
        reader_refuse(reader, value, "there are more than the limit of %d of these; ask for fewer",
                      MOST_MEASURES);
}

static struct levels read_levels(const struct reader *reader, cJSON *object) {
    struct levels levels = {0};
    JSON_EACH (member, reader_named(reader, object, NULL)) {
        struct metric_reference metric = {json_key(member), reader_place(reader, member)};
        JSON_EACH (item, reader_one_or_more(reader, member)) {
            limit_count(reader, item, levels.count);
            struct level level = {metric, reader_expression(reader, item, NULL)};
            *ARRAY_PUSH(reader->arena, &levels) = level;
        }
    }
    return levels;
}

static void read_measure(const struct reader *reader, cJSON *measure,
                         struct experiment *experiment) {
    reader_object(reader, measure, MEASURE_KEYS);
    experiment->quantiles = read_levels(reader, json_member(measure, "quantiles"));
    experiment->thresholds = read_levels(reader, json_member(measure, "thresholds"));
    JSON_EACH (member, reader_named(reader, json_member(measure, "derived"), NULL)) {
        limit_count(reader, member, experiment->derived.count);
        struct derived_metric derived = {json_key(member), reader_expression(reader, member, NULL)};
        *ARRAY_PUSH(reader->arena, &experiment->derived) = derived;
    }
}

static void read_expect(const struct reader *reader, cJSON *expect, struct experiment *experiment) {
    JSON_EACH (member, reader_named(reader, expect, NULL)) {
        const cJSON *value = member;
        if (cJSON_IsObject(member))
            value =
                reader_required(reader, reader_object(reader, member, EXPECT_KEYS), "value", "2.5");
        struct expectation expectation = {
            .metric = {json_key(member), reader_place(reader, member)},
            .value = reader_expression(reader, value, NULL)};
        expectation.tolerance = reader_expression(reader, json_member(member, "tolerance"), NULL);
        *ARRAY_PUSH(reader->arena, &experiment->expectations) = expectation;
    }
}

static void read_compare(const struct reader *reader, cJSON *compare,
                         struct compare_section *section) {
    if (!reader_object(reader, compare, COMPARE_KEYS))
        return;
    section->present = true;
    section->place = reader_place(reader, compare);
    section->baseline = reader_string(reader, json_member(compare, "baseline"));
    section->metrics = section_metric_list(reader, json_member(compare, "metrics"));
}

void section_questions(const struct reader *reader, cJSON *root, struct experiment *experiment) {
    section_select(reader, root, experiment); /* first, as it asks which names the model reads */
    read_measure(reader, json_member(root, "measure"), experiment);
    read_expect(reader, json_member(root, "expect"), experiment);
    read_compare(reader, json_member(root, "compare"), &experiment->compare);
}
