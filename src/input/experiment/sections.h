/* The sections of an experiment file other than its model. Each takes the file's top object. */
#ifndef INPUT_EXPERIMENT_SECTIONS_H
#define INPUT_EXPERIMENT_SECTIONS_H

#include "input/experiment/experiment_file.h"
#include "input/reader/reader.h"

/* section_parameters.c. The first applies the overrides, and reads `parameters`, `scenarios` and
 * `sweep`. The second comes last, once every formula has been read. */
void section_parameters(struct reader *, cJSON *root, const struct experiment_source *,
                        struct experiment *);
void section_check_used(const struct reader *, const cJSON *root, const struct experiment_source *,
                        const struct experiment *);

/* A number or a list, by the values under `parameters`. The second refuses a list. */
struct constant_array section_value(const struct reader *, const cJSON *,
                                    const struct experiment *);
double section_number(const struct reader *, const cJSON *, const struct experiment *);

/* settings.c: writes one NAME=VALUE of the command line into the file's tree. */
void settings_apply(const struct reader *, cJSON *root, const char *text);

/* section_run.c */
void section_run(const struct reader *, cJSON *root, const struct experiment_source *,
                 struct experiment *);

/* section_questions.c: `measure`, `expect`, `compare` and `select`. */
void section_questions(const struct reader *, cJSON *root, struct experiment *);
struct metric_references section_metric_list(const struct reader *, cJSON *list);

/* section_select.c, and section_vary.c for it. The last finds `vary` before any key is checked. */
void section_select(const struct reader *, cJSON *root, struct experiment *);
void section_vary(const struct reader *, cJSON *root, struct experiment *);
cJSON *section_vary_object(const cJSON *root);

#endif
