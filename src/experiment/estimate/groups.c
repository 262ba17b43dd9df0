#include "experiment/estimate/groups.h"

struct groups groups_create(const struct measures *measures, size_t count, struct arena *arena) {
    return (struct groups){count, totals_create(measures, count, arena),
                           totals_create(measures, count, arena), ARENA_NEW(arena, size_t, count)};
}

static void flush(const struct measures *measures, struct groups *groups, size_t group,
                  struct arena *arena) {
    totals_add(measures, &groups->stretches[group], &groups->recent[group], false, arena);
    totals_clear(measures, &groups->recent[group]);
    groups->recent_counts[group] = 0;
}

void groups_add(const struct measures *measures, struct groups *groups, uint64_t unit,
                const struct totals *stretch, struct arena *arena) {
    size_t group = unit % groups->count, recent = 0, settled = 0;
    totals_add(measures, &groups->recent[group], stretch, false, arena);
    for (size_t h = 0; h < measures->histogram_count; h++) {
        recent += groups->recent[group].histograms[h].count;
        settled += groups->stretches[group].histograms[h].count;
    }
    if (++groups->recent_counts[group] * recent >= 2 * settled)
        flush(measures, groups, group, arena);
}

struct interval *groups_intervals(const struct measures *measures, struct groups *groups,
                                  uint64_t unit_count, struct estimation estimation,
                                  struct arena *arena) {
    size_t count = unit_count < groups->count ? unit_count : groups->count;
    for (size_t group = 0; group < count; group++)
        flush(measures, groups, group, arena);
    estimation.are_independent = true;
    return totals_intervals(measures, groups->stretches, count, &estimation);
}
