/* The stations of a `shortest_queue` fall into groups, one for each condition. Each group ranks its
 * own by length. For jockeying it also ranks every line that holds a customer who may use the
 * group, and keeps those customers on a stack for each line. */
#include "models/stations/rules/flow.h"

/* Added to a length, so that such a station is chosen last and nobody moves to it. */
#define CLOSED_PENALTY 1e10
#define FULL_PENALTY 1e11

struct group {
    ARRAY(size_t) branches;
    struct ranking shortest, longest;
    struct customer **movers; /* for each branch, the last to join */
    bool is_open;             /* to the customer who is choosing */
};

struct choice {
    const struct route *route;
    struct group *groups;
    struct choice *next_unbalanced;
    bool is_unbalanced;
};

struct link {
    struct customer *earlier, *later;
};

static struct link *link_of(const struct network_run *run, struct customer *customer,
                            size_t group) {
    return (struct link *)(customer->attributes + run->network->attribute_count) + group;
}

struct choice *choice_create(struct network_run *run, const struct route *route) {
    struct arena *arena = run->setup.arena;
    struct choice *choice = ARENA_NEW(arena, struct choice, 1);
    choice->route = route;
    choice->groups = ARENA_NEW(arena, struct group, route->group_count);
    for (size_t b = 0; b < route->branch_count; b++) {
        struct group *group = &choice->groups[route->branches[b].group];
        struct station_state *station = &run->stations[route->branches[b].station];
        *ARRAY_PUSH(arena, &station->lanes) = (struct lane){choice, b, group->branches.count};
        *ARRAY_PUSH(arena, &group->branches) = b;
    }
    for (struct group *group = choice->groups; group < choice->groups + route->group_count;
         group++) {
        ranking_init(&group->shortest, group->branches.count, arena);
        if (route->jockey > 0) {
            ranking_init(&group->longest, route->branch_count, arena);
            group->movers = ARENA_NEW(arena, struct customer *, route->branch_count);
        }
    }
    return choice;
}

void choice_note_change(struct network_run *run, const struct station_state *station) {
    double length = (double)station->present;
    double penalty = (station_on_duty(station) == 0 ? CLOSED_PENALTY : 0) +
                     (has_no_place(station) ? FULL_PENALTY : 0);
    for (size_t i = 0; i < station->lanes.count; i++) {
        const struct lane *lane = &station->lanes.items[i];
        struct choice *choice = lane->choice;
        const struct route *route = choice->route;
        ranking_set(&choice->groups[route->branches[lane->branch].group].shortest, lane->position,
                    length + penalty, 0);
        if (route->jockey == 0)
            continue;
        for (struct group *group = choice->groups; group < choice->groups + route->group_count;
             group++)
            ranking_set(&group->longest, lane->branch,
                        group->movers[lane->branch] ? -length : INFINITY, 0);
        if (!choice->is_unbalanced) {
            choice->is_unbalanced = true;
            choice->next_unbalanced = run->unbalanced;
            run->unbalanced = choice;
        }
    }
}

static size_t draw_among_ties(const struct route_state *state, double length, size_t ties) {
    size_t which = (size_t)(stream_draw(state->stream) * (double)ties);
    for (const struct group *group = state->choice->groups;; group++) {
        const struct rank *best = ranking_best(&group->shortest);
        if (!group->is_open || best->first != length)
            continue;
        if (which < best->ties)
            return group->branches.items[ranking_tied(&group->shortest, which)];
        which -= best->ties;
    }
}

const struct branch *choice_make(struct network_run *run, struct route_state *state,
                                 struct customer *customer) {
    const struct route *route = state->route;
    size_t chosen = NO_INDEX, ties = 0;
    double length = INFINITY;
    uint32_t open_groups = 0;
    for (size_t g = 0; g < route->group_count; g++) {
        struct group *group = &state->choice->groups[g];
        const struct routine *condition = route->group_conditions[g];
        group->is_open = !condition || run_routine(run, condition, customer) != 0;
        const struct rank *best = ranking_best(&group->shortest);
        open_groups |= (uint32_t)group->is_open << (g % 32);
        if (!group->is_open || best->first > length)
            continue;
        size_t branch = group->branches.items[best->index];
        chosen = best->first < length || branch < chosen ? branch : chosen;
        ties = best->ties + (best->first < length ? 0 : ties);
        length = best->first;
    }
    if (chosen == NO_INDEX)
        return NULL;
    if (state->stream && ties > 1)
        chosen = draw_among_ties(state, length, ties);
    customer->choice = route->jockey > 0 ? state->choice : NULL;
    customer->lane = (uint32_t)chosen;
    customer->groups = open_groups;
    return &route->branches[chosen];
}

void choice_add_mover(struct network_run *run, struct customer *customer) {
    for (size_t g = 0; g < customer->choice->route->group_count; g++) {
        struct customer **last = &customer->choice->groups[g].movers[customer->lane];
        if (!(customer->groups >> g & 1))
            continue;
        /* Only one whose start was undone is not the last to have joined. */
        struct link link = {*last, NULL};
        while (link.earlier && link.earlier->ticket > customer->ticket)
            link = (struct link){link_of(run, link.earlier, g)->earlier, link.earlier};
        *link_of(run, customer, g) = link;
        if (link.earlier)
            link_of(run, link.earlier, g)->later = customer;
        *(link.later ? &link_of(run, link.later, g)->earlier : last) = customer;
    }
}

void choice_remove_mover(struct network_run *run, struct customer *customer) {
    for (size_t g = 0; g < customer->choice->route->group_count; g++) {
        const struct link *link = link_of(run, customer, g);
        if (!(customer->groups >> g & 1))
            continue;
        if (link->earlier)
            link_of(run, link->earlier, g)->later = link->later;
        *(link->later ? &link_of(run, link->later, g)->earlier
                      : &customer->choice->groups[g].movers[customer->lane]) = link->earlier;
    }
}

bool choice_has_way_out(struct network_run *run, const struct station_state *station,
                        station_test *is_open, station_test *may_shorten) {
    for (size_t i = 0; i < station->lanes.count; i++) {
        const struct lane *lane = &station->lanes.items[i];
        const struct route *route = lane->choice->route;
        if (route->jockey == 0 || (double)station->present < route->jockey)
            continue;
        for (const struct branch *branch = route->branches;
             branch < route->branches + route->branch_count; branch++) {
            struct station_state *other = &run->stations[branch->station];
            bool is_shorter = (double)(station->present - other->present) >= route->jockey;
            if (other != station && lane->choice->groups[branch->group].movers[lane->branch] &&
                ((is_shorter && is_open(run, other)) || may_shorten(run, other)))
                return true;
        }
    }
    return false;
}

/* Across the widest difference first. */
static bool move_one(struct network_run *run, const struct choice *choice) {
    const struct route *route = choice->route;
    struct customer *mover = NULL;
    size_t branch = 0;
    double widest = route->jockey - 1;
    for (const struct group *group = choice->groups; group < choice->groups + route->group_count;
         group++) {
        const struct rank *longest = ranking_best(&group->longest),
                          *shortest = ranking_best(&group->shortest);
        if (longest && -longest->first - shortest->first > widest) {
            widest = -longest->first - shortest->first;
            mover = group->movers[longest->index];
            branch = group->branches.items[shortest->index];
        }
    }
    if (!mover)
        return false;
    run->defers = true;
    ledger_move(&mover->visitor->ledger, run->simulation.now, -1, 0);
    line_remove(run, mover->station, mover);
    visits_end(run, mover, OUTCOME_JOCKEYED);
    mover->lane = (uint32_t)branch;
    visits_move(run, mover, &run->stations[route->branches[branch].station]);
    return true;
}

bool choice_rebalance(struct network_run *run) {
    while (run->unbalanced) {
        struct choice *choice = run->unbalanced;
        run->unbalanced = choice->next_unbalanced;
        choice->is_unbalanced = false;
        if (move_one(run, choice))
            return true;
    }
    return false;
}
