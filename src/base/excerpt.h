/* The piece of a user's text that a message is about. */
#ifndef BASE_EXCERPT_H
#define BASE_EXCERPT_H

#include "base/text.h"

/* Adds two indented lines: the line of `text` that holds byte `offset`, shortened if it is long,
 * and a caret under that byte. */
void excerpt_add(struct text *message, const char *text, size_t offset);

#endif
