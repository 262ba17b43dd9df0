#include "output/dot/dot_program.h"

#include <string.h>

#include "models/programs/description.h"

enum {
    MOST_EVENTS_IN_A_ROW = 5
};

static void add_ranges(struct text *label, const struct ranges *ranges) {
    for (size_t i = 0; i < ranges->count; i++) {
        const struct range_description *range = &ranges->items[i];
        dot_add_line(label, "for ", range->name);
        if (range->count)
            text_add_format(label, " < %s", range->count->text);
        else
            text_add_format(label, " from %s to %s", range->first->text, range->last->text);
    }
}

static void draw_edge(struct text *out, struct dot_id from, const struct edge_description *edge) {
    struct text label = {.arena = out->arena};
    add_ranges(&label, &edge->ranges);
    dot_add_formula(&label, "if ", edge->condition);
    dot_add_formula(&label, "after ", edge->delay);
    dot_add_formula(&label, "priority ", edge->priority);
    for (size_t i = 0; i < edge->arguments.count; i++) {
        if (i == 0)
            dot_add_formula(&label, "with ", edge->arguments.items[i]);
        else
            text_add_format(&label, ", %s", edge->arguments.items[i]->text);
    }
    dot_edge(out, from, (struct dot_id){'e', edge->event}, label.bytes,
             edge->cancels ? "style=dashed" : NULL);
}

static void draw_event(struct text *out, const struct event_description *event, size_t index) {
    struct text label = {.arena = out->arena};
    text_add(&label, event->name);
    for (size_t i = 0; i < event->arguments.count; i++)
        text_add_format(&label, "%s%s", i ? ", " : "(", event->arguments.items[i]);
    if (event->arguments.count)
        text_add(&label, ")");
    if (event->statements) {
        text_add_format(&label, "\n{%s", event->statements->text);
        while (strchr("; \n", label.bytes[label.length - 1]))
            label.length--;
        text_add(&label, "}");
    }
    struct dot_id id = {'e', index};
    dot_node(out, id, label.bytes, "shape=ellipse");
    for (size_t i = 0; i < event->edges.count; i++)
        draw_edge(out, id, &event->edges.items[i]);
}

static void draw_event_graph(struct text *out, const struct program_description *program) {
    /* A long row of wide labels would fit no page. */
    if (program->names.count > MOST_EVENTS_IN_A_ROW)
        text_add(out, "    graph [rankdir=TB];\n");
    struct dot_id start = {'s', 0};
    dot_node(out, start, "start", "shape=plaintext, width=0, height=0");
    for (size_t i = 0; i < program->start.count; i++)
        draw_edge(out, start, &program->start.items[i]);
    for (size_t i = 0; i < program->names.count; i++)
        draw_event(out, &program->events[i], i);
}

struct cycle_drawing {
    struct text *out;
    struct names queues;
};

static struct names assigned_by(const struct formula *one, const struct formula *other,
                                struct arena *arena) {
    struct names names = {0};
    if (one)
        formula_assigned_names(one, &names, arena);
    if (other)
        formula_assigned_names(other, &names, arena);
    return names;
}

static struct dot_id queue_id(const struct cycle_drawing *diagram, const char *name) {
    return (struct dot_id){'q', names_find(&diagram->queues, name)};
}

/* A queue that the beginning changes is an input; one that is only tested gets a dotted line. */
static void draw_inputs(const struct cycle_drawing *diagram, struct dot_id id,
                        const struct activity_description *activity) {
    struct arena *arena = diagram->out->arena;
    struct names inputs = assigned_by(activity->takes, activity->begin, arena);
    size_t changed = inputs.count;
    if (activity->condition)
        formula_names(activity->condition, &inputs, arena);
    for (size_t i = 0; i < inputs.count; i++) {
        struct dot_id queue = queue_id(diagram, inputs.items[i]);
        if (queue.index != NAME_ABSENT)
            dot_edge(diagram->out, queue, id, NULL, i < changed ? NULL : "style=dotted");
    }
}

static void draw_arc(const struct cycle_drawing *diagram, struct dot_id id,
                     const struct arc_description *arc) {
    struct text label = {.arena = diagram->out->arena};
    struct names outputs = assigned_by(arc->gives, arc->statements, label.arena);
    dot_add_formula(&label, "if ", arc->condition);
    for (size_t i = 0; i < outputs.count; i++) {
        struct dot_id queue = queue_id(diagram, outputs.items[i]);
        if (queue.index != NAME_ABSENT)
            dot_edge(diagram->out, id, queue, label.bytes, NULL);
    }
}

static void draw_queue(struct cycle_drawing *diagram, const struct variable_description *queue) {
    struct text label = {.arena = diagram->out->arena};
    text_add(&label, queue->name);
    for (size_t i = 0; i < queue->rank; i++)
        if (queue->sizes[i])
            text_add_format(&label, "[%s]", queue->sizes[i]->text);
    double tokens;
    if (queue->fill && !(formula_is_number(queue->fill, &tokens) && tokens == 0))
        text_add_format(&label, "\n<%s>", queue->fill->text);
    struct dot_id id = {'q', names_add(&diagram->queues, label.arena, queue->name)};
    dot_node(diagram->out, id, label.bytes, "shape=circle, margin=0.02");
}

static void draw_activity_cycles(struct text *out, const struct program_description *program) {
    struct cycle_drawing diagram = {.out = out};
    for (size_t i = 0; i < program->variables.count; i++)
        if (program->variables.items[i].is_queue)
            draw_queue(&diagram, &program->variables.items[i]);
    for (size_t i = 0; i < program->names.count; i++) {
        const struct activity_description *activity = &program->activities[i];
        struct text label = {.arena = out->arena};
        text_add(&label, activity->name);
        add_ranges(&label, &activity->ranges);
        dot_add_formula(&label, "if ", activity->condition);
        dot_add_formula(&label, "lasts ", activity->duration);
        struct dot_id id = {'a', i};
        dot_node(out, id, label.bytes, "shape=box");
        draw_inputs(&diagram, id, activity);
        for (size_t a = 0; a < activity->arcs.count; a++)
            draw_arc(&diagram, id, &activity->arcs.items[a]);
    }
}

void dot_program_write(struct text *out, const struct description *description) {
    const struct program_description *program = (const struct program_description *)description;
    if (program->events)
        draw_event_graph(out, program);
    else
        draw_activity_cycles(out, program);
}
