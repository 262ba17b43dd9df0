/* How many columns of a terminal UTF-8 text takes: two for most East Asian characters, none for a
 * combining mark. It does not depend on the caller's locale. */
#ifndef BASE_WIDTH_H
#define BASE_WIDTH_H

#include <stddef.h>

size_t width_of(const char *bytes, size_t length);

#endif
