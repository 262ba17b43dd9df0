/* Many ratios R = sum Y / sum N, each over the same series of independent cells. A cell is added to
 * all of them at once, with vectors, since a short replication may have a thousand totals. */
#ifndef STATS_RATIO_TABLE_H
#define STATS_RATIO_TABLE_H

#include "base/arena.h"
#include "stats/sightings.h"
#include "stats/total.h"

enum {
    RATIO_BLOCK = 8
};

/* Sums of y = Y - guess N and of N. With a guess near R, their squares lose no digits. */
struct ratio_block {
    double guess[RATIO_BLOCK], y[RATIO_BLOCK], n[RATIO_BLOCK], sum[RATIO_BLOCK];
    double yy[RATIO_BLOCK], yn[RATIO_BLOCK], nn[RATIO_BLOCK];
    double filled[RATIO_BLOCK], at_zero[RATIO_BLOCK], at_one[RATIO_BLOCK];
    double least[RATIO_BLOCK], most_over_one[RATIO_BLOCK];
};

struct ratio_kernel {
    /* `totals` holds RATIO_BLOCK for each block. */
    void (*add)(struct ratio_block *blocks, const struct total *totals, size_t block_count);
};
extern const struct ratio_kernel ratio_kernel_portable, ratio_kernel_avx2, ratio_kernel_avx512;

/* A ratio this near to 1 is 1 but for rounding. */
#define RATIO_ROUNDING 1e-10

struct ratio_table {
    size_t count;
    double cells;
    struct ratio_block *blocks;
    const struct ratio_kernel *kernel;
};

struct ratio_table ratio_table_create(size_t count, struct arena *);
void ratio_table_add(struct ratio_table *, const struct total *totals);

struct total ratio_table_total(const struct ratio_table *, size_t index);
struct sightings ratio_table_sightings(const struct ratio_table *, size_t index);

/* The standard error is that of the mean of Y - R N, over the mean of N. Only the cells that have
 * any weight count as degrees of freedom. */
struct interval ratio_table_interval(const struct ratio_table *, size_t index, double confidence,
                                     struct t_table *);

#endif
