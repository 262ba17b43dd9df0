/* Writing HTML in which users' text stays text, and numbers as a person reads them. */
#ifndef OUTPUT_HTML_MARKUP_H
#define OUTPUT_HTML_MARKUP_H

#include "base/text.h"

/* Like text_add_format() with %s, %zu, %d, %g, %.Nf and %%, but every %s is escaped, so it is safe
 * in an element and in a quoted attribute. Finished HTML is added with text_add(). */
void markup_add(struct text *html, const char *format, ...) PRINTF_LIKE(2);

/* Rounded to `digits` significant digits, as in 0.25, 12,300 or 1.5e-9; a dash for NaN. */
const char *markup_number(struct arena *arena, double value, int digits);

/* Rounded at the second significant digit of `uncertainty`, keeping trailing zeros. Where the
 * uncertainty is 0 or unknown, to six significant digits. */
const char *markup_estimate(struct arena *arena, double value, double uncertainty);

/* Rounded to `decimals` places, which may be negative. */
const char *markup_rounded(struct arena *arena, double value, int decimals);

/* `text`, with an ellipsis for its middle if it has more than `most` characters. */
const char *markup_shortened(struct arena *arena, const char *text, size_t most);

#endif
