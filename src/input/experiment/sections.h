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

/* section_run.c */
void section_run(const struct reader *, cJSON *root, const struct experiment_source *,
                 struct experiment *);

/* section_questions.c: `measure`, `expect`, `compare` and `select`. */
void section_questions(const struct reader *, cJSON *root, struct experiment *);
struct metric_references section_metric_list(const struct reader *, cJSON *list);

#endif
