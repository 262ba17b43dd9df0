#include "output/dot/dot.h"

#include <string.h>

#include "output/dot/dot_network.h"
#include "output/dot/dot_program.h"

enum {
    WRAP_COLUMN = 44,
    /* Graphviz refuses a quoted string of 16 kB, and an escape takes up to five bytes. */
    MOST_LABEL_BYTES = 2000,
};

static void add_character(struct text *out, const char *character) {
    if (*character == '"' || *character == '\\')
        text_add(out, "\\");
    if (*character == '&') /* Graphviz reads entities even in plain labels. */
        text_add(out, "&amp;");
    else if ((unsigned char)*character < ' ' || *character == '\x7f')
        text_add(out, " ");
    else
        text_add_bytes(out, character, 1);
}

static void add_label(struct text *out, const char *label) {
    size_t length = strlen(label), column = 0;
    bool is_cut = length > MOST_LABEL_BYTES;
    if (is_cut)
        length = text_whole_characters(label, MOST_LABEL_BYTES);
    text_add(out, "label=\"");
    for (const char *next = label; next < label + length; next++) {
        if (*next == '\n' || (*next == ' ' && column >= WRAP_COLUMN)) {
            text_add(out, "\\n");
            column = 0;
        } else {
            add_character(out, next);
            column++;
        }
    }
    text_add(out, is_cut ? "...\"" : "\"");
}

static void end_statement(struct text *out, const char *label, const char *style) {
    if (label || style) {
        text_add(out, " [");
        if (label)
            add_label(out, label);
        if (style)
            text_add_format(out, "%s%s", label ? ", " : "", style);
        text_add(out, "]");
    }
    text_add(out, ";\n");
}

void dot_add_line(struct text *label, const char *prefix, const char *text) {
    if (text)
        text_add_format(label, "%s%s%s", label->length ? "\n" : "", prefix, text);
}

void dot_add_formula(struct text *label, const char *prefix, const struct formula *formula) {
    dot_add_line(label, prefix, formula ? formula->text : NULL);
}

void dot_node(struct text *out, struct dot_id node, const char *label, const char *style) {
    text_add_format(out, "    %c%zu", node.kind, node.index);
    end_statement(out, label ? label : "", style);
}

void dot_edge(struct text *out, struct dot_id from, struct dot_id to, const char *label,
              const char *style) {
    text_add_format(out, "    %c%zu -> %c%zu", from.kind, from.index, to.kind, to.index);
    end_statement(out, label && *label ? label : NULL, style);
}

void dot_write(struct text *out, const struct description *description, const char *title) {
    const char *type = description->type;
    bool is_network = !strcmp(type, "queue") || !strcmp(type, "network");
    if (!is_network && strcmp(type, "event_graph") != 0 && strcmp(type, "acd") != 0)
        failure_raise(out->arena->failure, STATUS_INPUT,
                      "this model has no graph; a queue, network, event_graph or acd has one");
    text_add(out, "digraph model {\n"
                  "    graph [rankdir=LR, fontname=\"Helvetica\", labelloc=t, pad=0.2];\n"
                  "    node [fontname=\"Helvetica\", fontsize=11];\n"
                  "    edge [fontname=\"Helvetica\", fontsize=10];\n");
    if (title) {
        text_add(out, "    graph");
        end_statement(out, title, NULL);
    }
    if (is_network)
        dot_network_write(out, description);
    else
        dot_program_write(out, description);
    text_add(out, "}\n");
}
