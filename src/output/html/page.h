/* A self-contained HTML page: the template and the styles around a body.
 *
 * The styles cover plain headings, paragraphs, tables, code and charts, and these classes:
 *
 *     <header><h1>..</h1><p class="facts">..</p></header>   the title
 *     <p class="answer">                                    the conclusion, in large type
 *     <p class="warning">, <p class="note">                 a caution; small print
 *     <div class="scroll"><table>                           a table that may be wider than a phone
 *     <td class="number">                                   aligned to the right
 *     <div class="figures">                                 charts side by side where they fit */
#ifndef OUTPUT_HTML_PAGE_H
#define OUTPUT_HTML_PAGE_H

#include "base/sink.h"
#include "base/text.h"

/* `title` is plain text; `body` is HTML, made with markup.h and chart.h. */
void page_write(const char *title, const struct text *body, struct sink *sink);

#endif
