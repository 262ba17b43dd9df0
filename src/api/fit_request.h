/* `desexp fit`: from a column of a table to fitted distributions, as JSON and as a page. */
#ifndef API_FIT_REQUEST_H
#define API_FIT_REQUEST_H

#include "base/file.h"
#include "base/sink.h"
#include "input/table/table.h"

struct fit_request {
    const char *path;                     /* "-" is standard input */
    const struct given_file *given_files; /* stand in for the files of their names */
    const char *column; /* a header, a number or an expression; NULL where the file has only one */
    /* Further columns, each NULL for none. */
    const char *by;       /* --by: the rows of each value are also fitted by themselves */
    const char *censored; /* --censored: where it holds, the value is only a lower bound */
    const char *counts;   /* --counts: arrivals in the interval that begins at `column` */
    const char *options[TABLE_OPTION_COUNT]; /* for each of table_option_names, or NULL */
    /* --arrivals: the column holds times of arrival, so their gaps are fitted and a stepwise rate
     * is estimated. Dates imply it, and so do `period` and `step`. */
    bool arrivals;
    /* As the user typed them; NULL to choose. Both are in the unit of the values. */
    const char *period; /* --period: the rate repeats after so long; "0" for never */
    const char *step;   /* --step: the rate changes only at multiples of this */
    const char *empty;  /* --empty: "skip" leaves out periods with no arrival; or "count" */
};

/* Sets what the flag of that name does, without its dashes; false if `desexp fit` has no such flag
 * about its data. A switch takes "true" or "false". The value is copied, and checked when it runs.
 */
bool fit_request_set(struct fit_request *request, const char *name, const char *value,
                     struct arena *arena);

struct fit_answer {
    const char *summary;      /* a table for a terminal; it ends with a newline */
    struct warnings warnings; /* the JSON has them too */
};

/* Bad input raises STATUS_INPUT before anything is written. `html` may be NULL. */
struct fit_answer fit_request_run(const struct fit_request *request, struct sink *json,
                                  struct sink *html, struct arena *arena);

#endif
