/* A film's state is a number of channels, each a short ASCII text, and a frame holds only those
 * that changed. A change is the channel's number and then either its new text, or [dropped, at,
 * removed, "inserted"]: drop so many characters from the front, and then splice. So a line of a
 * thousand costs a few bytes for each who joins or leaves it. */
#ifndef OUTPUT_PICTURE_CHANNEL_H
#define OUTPUT_PICTURE_CHANNEL_H

#include "base/text.h"
#include "json/json_writer.h"

/* Writes the change from `former`, if there is any, and makes it the new text. A text's first item
 * ends at a ';', or else is one character. */
void channel_update(struct json_writer *, size_t number, struct text *former, const char *text,
                    size_t length);

#endif
