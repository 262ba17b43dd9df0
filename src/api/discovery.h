/* `desexp fit --model`: from an event log to an experiment, which is run and set beside the log. */
#ifndef API_DISCOVERY_H
#define API_DISCOVERY_H

#include "api/fit_request.h"

/* `options` holds names and values in turn, then NULL: those of the flags without their dashes. The
 * summary is the comparison. Bad input raises STATUS_INPUT before anything is written; a model that
 * does not match its log is written all the same, with warnings. `html` may be NULL. */
struct fit_answer discovery_run(const char *path, const char *const *options,
                                const struct given_file *given_files, struct sink *experiment,
                                struct sink *html, struct arena *arena);

#endif
