/* `select` with `vary`: a sample of the whole space, descents from its best points, and then the
 * final among the best that they found (final.h). docs/search.md states the method.
 *
 * It works in waves, and decides only between them, so the result does not depend on where or in
 * what order replications run. */
#ifndef EXPERIMENT_SEARCH_SEARCH_H
#define EXPERIMENT_SEARCH_SEARCH_H

#include "experiment/job/job.h"

struct search_progress {
    double fraction; /* a guess */
    double best;     /* NaN until a point is feasible */
    uint64_t points;
};

/* It lives in the result's arena, and adds the jobs that have a wave under way to `active`. */
struct search *search_create(const struct study_options *options, const struct analysis *analysis,
                             struct result *result, struct job_list *active);
void search_free(struct search *search);

/* Call it whenever `active` is empty. False once the result is complete. */
bool search_step(struct search *search);

/* Completes the result from what there is. */
void search_interrupt(struct search *search);

struct search_progress search_progress(const struct search *search);

#endif
