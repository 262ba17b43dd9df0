/* From a table to an event log: which column is which, and whether the rows make sense. */
#ifndef API_DISCOVERY_LOG_H
#define API_DISCOVERY_LOG_H

#include "base/file.h"
#include "discovery/event_log.h"
#include "input/table/table.h"

/* Times come first. Some have no flag, and are found by their headers alone. */
enum log_column {
    COLUMN_ARRIVAL,
    COLUMN_START,
    COLUMN_END,
    COLUMN_DEPARTURE,
    COLUMN_CASE,
    COLUMN_STATION,
    COLUMN_CLASS,
    COLUMN_SERVER,
    COLUMN_OUTCOME,
    COLUMN_SCENARIO,
    COLUMN_REPLICATION,
    COLUMN_COUNT
};

struct log_request {
    const char *path;
    const struct given_file *given_files;
    const char *columns[COLUMN_COUNT]; /* as the user named them, or NULL */
    struct table_options options;
};

struct log_reading {
    struct event_log *log; /* prepared */
    const struct table *table;
    const char *columns; /* which were read as what, in words */
    bool has_clock;      /* the times are dates or times of day, not plain numbers */
    struct warnings warnings;
};

/* The column that a flag of this name chooses, or COLUMN_COUNT. */
enum log_column discovery_log_column(const char *flag);

struct log_reading discovery_log_read(const struct log_request *request, struct arena *arena);

#endif
