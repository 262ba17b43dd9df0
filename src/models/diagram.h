/* A model's structure as nodes and edges, for an output to lay out.
 *
 * Labels are users' text, not yet escaped, in which "\n" breaks a line. A node is identified by a
 * letter and a number, so no name can clash with another. */
#ifndef MODELS_DIAGRAM_H
#define MODELS_DIAGRAM_H

#include "base/text.h"
#include "lang/formula/formula.h"

enum diagram_role {
    NODE_SOURCE,
    NODE_STATION,
    NODE_RULE, /* that chooses among routes */
    NODE_TEAM,
    NODE_RESOURCE,
    NODE_EVENT,
    NODE_QUEUE,
    NODE_ACTIVITY,
    NODE_TERMINAL, /* where things start or leave */
    EDGE_FLOW,
    EDGE_CANCELS,
    EDGE_TESTS,
    EDGE_SERVES,
    EDGE_USES,
};

struct diagram_id {
    char kind; /* an ASCII letter */
    size_t index;
};

struct diagram_part {
    enum diagram_role role;
    struct diagram_id id, to; /* an edge goes from `id` to `to`; a node's `to` has no kind */
    const char *label;        /* NULL for an edge without one */
};

struct diagram {
    struct arena *arena;
    bool runs_down; /* and not from left to right */
    ARRAY(struct diagram_part) parts;
};

static inline void diagram_node(struct diagram *diagram, struct diagram_id id, const char *label,
                                enum diagram_role role) {
    *ARRAY_PUSH(diagram->arena, &diagram->parts) =
        (struct diagram_part){.role = role, .id = id, .label = label ? label : ""};
}

static inline void diagram_edge(struct diagram *diagram, struct diagram_id from,
                                struct diagram_id to, const char *label, enum diagram_role role) {
    *ARRAY_PUSH(diagram->arena, &diagram->parts) =
        (struct diagram_part){role, from, to, label && *label ? label : NULL};
}

/* These add a line to a label, unless the text or the formula is NULL. */
static inline void diagram_add_line(struct text *label, const char *prefix, const char *text) {
    if (text)
        text_add_format(label, "%s%s%s", label->length ? "\n" : "", prefix, text);
}

static inline void diagram_add_formula(struct text *label, const char *prefix,
                                       const struct formula *formula) {
    diagram_add_line(label, prefix, formula ? formula->text : NULL);
}

#endif
