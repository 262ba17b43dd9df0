#include "experiment/history.h"

#include <stdlib.h>

void history_add(struct history *history, const struct task *task, struct arena *arena) {
    struct history_entry entry = {.task = *task, .order = history->entries.count};
    *ARRAY_PUSH(arena, &history->entries) = entry;
    history->is_sorted = false;
}

static int by_scenario_then_order(const void *left, const void *right) {
    const struct history_entry *a = left;
    const struct history_entry *b = right;
    if (a->task.scenario != b->task.scenario)
        return a->task.scenario < b->task.scenario ? -1 : 1;
    return (a->order > b->order) - (a->order < b->order);
}

/* The position of the first entry whose scenario is at least this one. */
static size_t first_entry(const struct history *history, size_t scenario) {
    size_t low = 0;
    for (size_t high = history->entries.count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if (history->entries.items[middle].task.scenario < scenario)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

struct last_extents history_last_extents(struct history *history, size_t scenario,
                                         struct arena *arena) {
    struct history_entry *entries = history->entries.items;
    if (!history->is_sorted && entries)
        qsort(entries, history->entries.count, sizeof *entries, by_scenario_then_order);
    history->is_sorted = true;

    size_t begin = first_entry(history, scenario);
    size_t end = first_entry(history, scenario + 1);
    struct last_extents last = {0};
    for (size_t i = begin; i < end; i++) {
        const struct task *task = &entries[i].task;
        uint64_t highest = task->first + (task->count - 1) * task->stride;
        if (task->count && highest >= last.count)
            last.count = highest + 1;
    }
    last.items = ARENA_NEW(arena, const struct extent *, last.count);
    for (size_t i = begin; i < end; i++) {
        const struct task *task = &entries[i].task;
        for (uint64_t step = 0; step < task->count; step++)
            last.items[task->first + step * task->stride] = &task->extent;
    }
    return last;
}
