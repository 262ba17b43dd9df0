#include "output/dot/dot_network.h"

#include "models/stations/description.h"
#include "output/dot/dot.h"

struct drawing {
    struct text *out;
    struct arena *arena;
    const struct network_description *network;
};

/* In the order of their enums. */
static const char *const DISCIPLINES[] = {NULL,       "last in, first out", "random order",
                                          "priority", "shortest first",     "processor sharing"};
static const char *const RULES[] = {[ROUTE_SHORTEST_QUEUE] = "shortest\nqueue",
                                    [ROUTE_ROUND_ROBIN] = "round\nrobin",
                                    [ROUTE_FORK] = "fork"};

static struct dot_id station_id(size_t index) {
    return (struct dot_id){'s', index};
}

static struct text label_for(const struct drawing *drawing, const char *name) {
    struct text label = {.arena = drawing->arena};
    dot_add_line(&label, "", name);
    return label;
}

static void add_class_formulas(const struct drawing *drawing, struct text *label, const char *key,
                               const struct formula *const *formulas) {
    for (size_t c = 0; formulas && c < drawing->network->class_count; c++)
        if (formulas[c])
            dot_add_formula(
                label,
                text_format(drawing->arena, "%s, %s: ", key, drawing->network->classes[c].name),
                formulas[c]);
}

static void add_steps(struct text *label, const char *prefix,
                      const struct steps_description *steps) {
    if (steps->count == 1)
        dot_add_formula(label, prefix, steps->values[0]);
    else if (steps->count)
        dot_add_line(label, prefix, text_format(label->arena, "in %zu steps", steps->count));
}

static void add_team(struct text *label, const struct team_description *team) {
    dot_add_formula(label, "servers: ", team->servers);
    dot_add_line(label, "servers: ", team->infinite ? "infinite" : NULL);
    add_steps(label, "servers: ", &team->roster);
    dot_add_formula(label, "speed: ", team->speed);
    dot_add_formula(label, "fails after: ", team->failures.uptime);
    dot_add_formula(label, "repair: ", team->failures.repair);
}

static const char *branch_label(const struct drawing *drawing,
                                const struct branch_description *branch, bool is_last_resort) {
    struct text label = label_for(drawing, is_last_resort ? "otherwise" : NULL);
    dot_add_formula(&label, "", branch->probability);
    dot_add_formula(&label, "if ", branch->condition);
    if (branch->new_class != NO_INDEX)
        dot_add_line(&label, "as ", drawing->network->classes[branch->new_class].name);
    dot_add_formula(&label, "", branch->set);
    return text_string(&label);
}

/* The label of the way out, or NULL if nobody takes it. */
static const char *exit_label(const struct drawing *drawing,
                              const struct route_description *route) {
    if (route->kind == ROUTE_LEAVE)
        return "";
    double rest = 1, share;
    bool is_known = true, all_conditional = true;
    for (size_t i = 0; i < route->branch_count; i++) {
        const struct branch_description *branch = &route->branches[i];
        all_conditional = all_conditional && branch->condition;
        is_known =
            is_known && branch->probability && formula_is_number(branch->probability, &share);
        rest -= is_known ? share : 0;
    }
    if (route->kind != ROUTE_PROBABILITY)
        return all_conditional ? "otherwise" : NULL;
    if (!is_known)
        return "the rest";
    return rest > 1e-9 ? text_format(drawing->arena, "%.6g", rest) : NULL;
}

/* `owner` numbers the sources and stations together, for the nodes that a route adds. */
static void draw_route(const struct drawing *drawing, struct dot_id from, size_t owner,
                       const struct route_description *route) {
    if (RULES[route->kind]) {
        struct dot_id rule = {'c', owner};
        struct text label = label_for(drawing, RULES[route->kind]);
        dot_add_formula(&label, "jockey: ", route->jockey);
        dot_node(drawing->out, rule, label.bytes, "shape=diamond, fontsize=10, margin=0.02");
        dot_edge(drawing->out, from, rule, NULL, NULL);
        from = rule;
    }
    for (size_t i = 0; i < route->branch_count; i++) {
        const struct branch_description *branch = &route->branches[i];
        bool is_last_resort = route->kind == ROUTE_CONDITION && !branch->condition;
        dot_edge(drawing->out, from, station_id(branch->station),
                 branch_label(drawing, branch, is_last_resort), NULL);
    }
    const char *label = exit_label(drawing, route);
    if (label) {
        struct dot_id way_out = {'x', owner};
        dot_node(drawing->out, way_out, "leave", "shape=plaintext, width=0, height=0");
        dot_edge(drawing->out, from, way_out, label, NULL);
    }
}

static void draw_source(const struct drawing *drawing, size_t index) {
    const struct network_description *network = drawing->network;
    const struct source_description *source = &network->sources[index];
    struct text label = label_for(drawing, source->name);
    dot_add_formula(&label, "every ", source->interarrival);
    add_steps(&label, "rate: ", &source->rate);
    if (source->log)
        dot_add_line(&label,
                     "log: ", text_format(drawing->arena, "%zu arrivals", source->log->row_count));
    dot_add_formula(&label, "batch size: ", source->batch_size);
    dot_add_formula(&label, "at most ", source->max_arrivals);
    if (source->class_index != NO_INDEX)
        dot_add_line(&label, "class: ", network->classes[source->class_index].name);
    add_class_formulas(drawing, &label, "share", source->class_shares);
    struct dot_id id = {'a', index};
    dot_node(drawing->out, id, text_string(&label), "shape=box, style=rounded");
    draw_route(drawing, id, network->station_count + index, &source->route);
}

static void draw_resource_use(const struct drawing *drawing, size_t index) {
    const struct station_description *station = &drawing->network->stations[index];
    const char *style = "style=dotted, arrowhead=empty";
    if (station->acquire != NO_INDEX)
        dot_edge(drawing->out, (struct dot_id){'r', station->acquire}, station_id(index), "acquire",
                 style);
    if (station->release != NO_INDEX)
        dot_edge(drawing->out, station_id(index), (struct dot_id){'r', station->release},
                 "release at start", style);
    if (station->release_after != NO_INDEX)
        dot_edge(drawing->out, station_id(index), (struct dot_id){'r', station->release_after},
                 "release at end", style);
}

static void draw_station(const struct drawing *drawing, size_t index) {
    const struct station_description *station = &drawing->network->stations[index];
    struct text label = label_for(drawing, station->name);
    dot_add_line(&label, "", station->joins ? "joins the parts of a fork" : NULL);
    if (station->pool == NO_INDEX)
        add_team(&label, &station->team);
    dot_add_formula(&label, "service: ", station->service);
    add_class_formulas(drawing, &label, "service", station->class_services);
    dot_add_line(&label, station->preempt ? "pre-emptive " : "", DISCIPLINES[station->discipline]);
    dot_add_formula(&label, "waiting room: ", station->waiting_room);
    dot_add_line(&label, "", station->blocks ? "blocks when full" : NULL);
    dot_add_formula(&label, "patience: ", station->patience);
    add_class_formulas(drawing, &label, "patience", station->class_patiences);
    dot_add_formula(&label, "balk if ", station->balk);
    dot_add_formula(&label, "batches from ", station->batch.least);
    dot_add_formula(&label, "batches up to ", station->batch.most);
    dot_add_formula(&label, "initial customers: ", station->initial_customers);
    add_class_formulas(drawing, &label, "initial customers", station->class_initial_customers);
    dot_node(drawing->out, station_id(index), label.bytes,
             "shape=box, style=filled, fillcolor=\"#eaf3fa\"");
    draw_route(drawing, station_id(index), index, &station->route);
    draw_resource_use(drawing, index);
}

static void draw_team(const struct drawing *drawing, size_t pool_index, struct dot_id id,
                      const struct team_description *team) {
    const struct network_description *network = drawing->network;
    const char *style = "style=dashed, arrowhead=none";
    struct text label = label_for(drawing, network->pools[pool_index].name);
    if (team->name)
        text_add_format(&label, ": %s", team->name);
    add_team(&label, team);
    dot_node(drawing->out, id, label.bytes, "shape=ellipse, style=dashed");
    for (size_t i = 0; i < team->skill_count; i++)
        dot_edge(drawing->out, id, station_id(team->skills[i]), NULL, style);
    for (size_t s = 0; !team->skill_count && s < network->station_count; s++)
        if (network->stations[s].pool == pool_index)
            dot_edge(drawing->out, id, station_id(s), NULL, style);
}

void dot_network_write(struct text *out, const struct description *description) {
    const struct network_description *network = (const struct network_description *)description;
    const struct drawing drawing = {out, out->arena, network};
    for (size_t i = 0; i < network->source_count; i++)
        draw_source(&drawing, i);
    for (size_t i = 0; i < network->station_count; i++)
        draw_station(&drawing, i);
    struct dot_id team_id = {'t', 0};
    for (size_t p = 0; p < network->pool_count; p++)
        for (size_t t = 0; t < network->pools[p].team_count; t++, team_id.index++)
            draw_team(&drawing, p, team_id, &network->pools[p].teams[t]);
    for (size_t i = 0; i < network->resource_count; i++) {
        struct text label = label_for(&drawing, network->resources[i].name);
        dot_add_formula(&label, "capacity: ", network->resources[i].capacity);
        dot_node(out, (struct dot_id){'r', i}, label.bytes, "shape=ellipse, style=dotted");
    }
}
