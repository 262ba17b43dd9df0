#ifndef INPUT_EXPERIMENT_SECTION_UNCERTAINTY_H
#define INPUT_EXPERIMENT_SECTION_UNCERTAINTY_H

#include "experiment/plan/experiment.h"
#include "input/reader/reader_input.h"

/* Reads `uncertainty`, and gives the experiment its inputs. It comes after the model and `select`.
 */
void section_uncertainty(struct reader *reader, cJSON *root, struct experiment *experiment);

#endif
