/* From the text of a result file to its HTML report. `--html` and `desexp report` both come this
 * way, so they give the same page. */
#ifndef API_REPORT_PAGE_H
#define API_REPORT_PAGE_H

#include "base/file.h"
#include "output/report/report.h"

struct report_source {
    const char *bytes; /* a result's JSON */
    size_t length;
    const char *name;   /* of the file, for messages */
    const char *folder; /* where the experiment's data files are looked for; NULL for "." */
    const struct given_file *given_files;
};

/* Raises STATUS_INPUT if the text is not a sound result. report_write() does the rest. */
const struct report_subject *report_page_read(const struct report_source *source,
                                              struct arena *arena);

#endif
