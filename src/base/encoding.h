/* From the bytes that editors and spreadsheets save to checked UTF-8. */
#ifndef BASE_ENCODING_H
#define BASE_ENCODING_H

#include "base/file.h"

/* Reads UTF-8, UTF-16 or UTF-32 in either byte order, with or without a byte-order mark, and takes
 * what is none of these for Windows-1252. The result is valid UTF-8 with no mark and no zero byte;
 * line ends are left alone. It shares the bytes of `raw` where they need no change. Binary data and
 * damaged text are refused with STATUS_INPUT, naming the file `name` and the line. */
struct contents encoding_to_utf8(struct contents raw, const char *name, struct arena *arena);

/* For a file that may be in another code page. */
struct code_page {
    const char *name;   /* as the user stated it, or NULL */
    const char *option; /* how to state one, for messages; NULL where there is no way */
    bool is_guessed;    /* set where the text was taken for Windows-1252 */
};

/* As encoding_to_utf8(), but in the stated code page unless a byte-order mark says otherwise. */
struct contents encoding_decode(struct contents raw, const char *name, struct code_page *page,
                                struct arena *arena);

/* Whether iconv() has a code page of that name. */
bool encoding_is_known(const char *name);

/* How many of the bytes, from the start, are whole and valid UTF-8 characters. */
size_t encoding_valid_length(const char *bytes, size_t length);

#endif
