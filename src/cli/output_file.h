/* Somewhere that the program writes: standard output, a device or a pipe, or a file that is
 * replaced only once its successor is whole. Everything raises on the arena's failure.
 *
 *     plan -> open -> (the sink) -> finish, and abandon in any case */
#ifndef CLI_OUTPUT_FILE_H
#define CLI_OUTPUT_FILE_H

#include "base/arena.h"
#include "base/sink.h"

/* It starts as {0}. */
struct output_file {
    struct sink sink;
    struct arena *arena; /* NULL unless it is planned */
    const char *path;    /* as the user gave it; NULL for standard output */
    const char *target;  /* the file to replace, past any links; NULL to write in place */
    char *temporary;     /* while that exists */
    int descriptor;
    bool is_open;
    bool reader_left; /* a write failed because the pipe was closed */
    char *buffer;
    size_t buffered;
};

/* Proves that the path can be written, and leaves nothing there. NULL and "-" are standard output.
 */
void output_file_plan(struct output_file *file, const char *path, struct arena *arena);

/* These refuse to write over a file by any name, link or redirection: that at `path`, described as
 * `role`, with "-" for standard input; and another output. What is not planned is let by. */
void output_file_keep_apart(const struct output_file *file, const struct output_file *other);
void output_file_keep_off(const struct output_file *file, const char *path, const char *role);

struct sink *output_file_open(struct output_file *file);
void output_file_flush(struct output_file *file);
void output_file_finish(struct output_file *file);

/* Opens, writes and finishes. */
void output_file_write_whole(struct output_file *file, const char *text);

/* Drops what was not finished. It never raises. */
void output_file_abandon(struct output_file *file);

#endif
