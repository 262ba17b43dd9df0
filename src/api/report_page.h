/* From the text of a result file to its HTML report. `--html` and `desexp report` both come this
 * way, so they give the same page. */
#ifndef API_REPORT_PAGE_H
#define API_REPORT_PAGE_H

#include "base/arena.h"
#include "base/sink.h"

struct report_source {
    const char *bytes; /* a result's JSON */
    size_t length;
    const char *name;   /* of the file, for messages */
    const char *folder; /* where the experiment's data files are looked for; NULL for "." */
};

/* Raises STATUS_INPUT, before anything is written, if the text is not a sound result. */
void report_page_write(const struct report_source *source, struct sink *sink, struct arena *arena);

#endif
