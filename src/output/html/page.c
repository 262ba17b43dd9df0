#include "output/html/page.h"

#include <string.h>

#include "output/html/markup.h"

/* The build turns each of these files into a list of its bytes. */
static const unsigned char template[] = {
#include "page.html.inc"
};
static const unsigned char styles[] = {
#include "page.css.inc"
};

/* Writes the template up to `slot` and then the filling; returns the rest of the template. */
static const char *fill(const char *rest, const char *slot, const char *filling, struct sink *sink,
                        struct failure *failure) {
    const char *found = strstr(rest, slot);
    sink->write(sink, rest, (size_t)(found - rest), failure);
    sink->write(sink, filling, strlen(filling), failure);
    return found + strlen(slot);
}

void page_write(const char *title, const struct text *body, struct sink *sink) {
    struct failure *failure = body->arena->failure;
    struct text escaped = {.arena = body->arena};
    markup_add(&escaped, "%s", title);
    const char *rest = (const char *)template;
    rest = fill(rest, "{{title}}", text_string(&escaped), sink, failure);
    rest = fill(rest, "{{styles}}", (const char *)styles, sink, failure);
    rest = fill(rest, "{{body}}", text_string(body), sink, failure);
    sink->write(sink, rest, strlen(rest), failure);
}
