/* Reading a whole file. */
#ifndef BASE_FILE_H
#define BASE_FILE_H

#include "base/place.h"

/* Bytes in an arena, followed by a zero byte that `length` does not count. */
struct contents {
    char *bytes;
    size_t length;
};

/* The path "-" is standard input. A file that is missing, unreadable, a folder, a device or longer
 * than `limit` bytes is refused with STATUS_INPUT, at `place` (where it was named) unless NULL. */
struct contents file_read(const char *path, size_t limit, const struct place *place,
                          struct arena *arena);

/* Bytes that a host program gives in place of a file. */
struct given_file {
    const char *name; /* as the experiment spells it */
    struct contents contents;
    const struct given_file *next;
};

/* NULL if the list, which may be NULL, has none of that name. */
const struct contents *file_given(const struct given_file *files, const char *name);

/* `path` as seen from the folder of the file `neighbour`, which may be NULL or "-" for the working
 * folder. The result is never "-". */
const char *file_beside(const char *neighbour, const char *path, struct arena *arena);

/* For a message: the path, or "standard input". */
const char *file_display_name(const char *path);

#endif
