#include "stats/ratio_table.h"

#include <math.h>
#include <string.h>

#include "base/vector_level.h"

enum {
    GUESSING_CELLS = 8 /* the first, in which a ratio that has had no weight takes its guess */
};

struct ratio_table ratio_table_create(size_t count, struct arena *arena) {
    enum vector_level level = vector_level();
    return (struct ratio_table){count, 0,
                                ARENA_NEW(arena, struct ratio_block, count / RATIO_BLOCK + 1),
                                VECTOR_CHOOSE(ratio_kernel, level)};
}

void ratio_table_add(struct ratio_table *table, const struct total *totals) {
    size_t whole = table->count / RATIO_BLOCK, left = table->count % RATIO_BLOCK;
    for (size_t i = 0; table->cells < GUESSING_CELLS && i < table->count; i++) {
        struct ratio_block *block = &table->blocks[i / RATIO_BLOCK];
        if (block->n[i % RATIO_BLOCK] == 0 && block->yy[i % RATIO_BLOCK] == 0 &&
            totals[i].weight > 0)
            block->guess[i % RATIO_BLOCK] = totals[i].sum / totals[i].weight;
    }
    table->cells++;
    table->kernel->add(table->blocks, totals, whole);
    if (!left)
        return;
    struct total last[RATIO_BLOCK];
    for (size_t i = 0; i < RATIO_BLOCK; i++)
        last[i] = i < left ? totals[whole * RATIO_BLOCK + i] : (struct total){0};
    table->kernel->add(&table->blocks[whole], last, 1);
}

struct total ratio_table_total(const struct ratio_table *table, size_t index) {
    const struct ratio_block *block = &table->blocks[index / RATIO_BLOCK];
    return (struct total){block->sum[index % RATIO_BLOCK], block->n[index % RATIO_BLOCK]};
}

struct sightings ratio_table_sightings(const struct ratio_table *table, size_t index) {
    const struct ratio_block *block = &table->blocks[index / RATIO_BLOCK];
    size_t i = index % RATIO_BLOCK;
    return (struct sightings){.cells = table->cells,
                              .empty = table->cells - block->filled[i],
                              .at_zero = block->at_zero[i],
                              .at_one = block->at_one[i],
                              .is_ever_negative =
                                  block->least[i]<0, .is_ever_over_one = block->most_over_one[i]> 0,
                              .weight = block->n[i]};
}

struct interval ratio_table_interval(const struct ratio_table *table, size_t index,
                                     double confidence, struct t_table *t_table) {
    const struct ratio_block *block = &table->blocks[index / RATIO_BLOCK];
    size_t i = index % RATIO_BLOCK;
    if (!(block->n[i] > 0))
        return interval_point(NAN);
    double shift = block->y[i] / block->n[i], mean = block->sum[i] / block->n[i];
    double squares = block->yy[i] - 2 * shift * block->yn[i] + shift * shift * block->nn[i];
    double error = squares > 1e-14 * block->yy[i]
                       ? sqrt(squares * table->cells / (table->cells - 1)) / block->n[i]
                       : 0;
    return interval_t(t_table, mean, error, block->filled[i] - 1, confidence);
}
