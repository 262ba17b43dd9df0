/* One station's blocks, and their sums.
 *
 * Blocks stay in a line from when their times are worked out until all their customers have left.
 * They are added up only then, in order, or at a data collection, so the sums do not depend on
 * where advance() was asked to stop. */
#ifndef MODELS_RECURSION_STAGE_H
#define MODELS_RECURSION_STAGE_H

#include "models/recursion/feed.h"

struct stage {
    struct feed *feed;
    struct block *first, *last;
    struct block *unsent; /* the first whose customers the next station has not been given */
    double window[SUM_COUNT], earlier[SUM_COUNT]; /* of this window so far; of those before it */
    /* As of stage_count(): of the window with the blocks in use, and from time 0. */
    double whole_window[SUM_COUNT], counts[SUM_COUNT];
    struct observer *waits, *responses, *journeys;
    bool ends_journeys; /* it is the last, and sums the times since entry */
};

/* The blocks of all stages that are not in use. */
struct block_stock {
    struct block *unused;
    size_t in_use;
    bool has_entries;
    struct arena *arena;
};

/* A block at the end of the line, for the feed to fill. */
struct block *stage_append(struct stage *stage, struct block_stock *stock);

/* Adds up and drops the blocks whose customers have all left within the window. */
void stage_retire(struct stage *stage, struct block_stock *stock, const struct time_window *window);

/* Sets `counts`. It leaves no outline in the line, and comes before anything else that looks at
 * the line. */
void stage_count(struct stage *stage, struct time_window window);

/* After stage_count() on the same window: completes its sums and observations. */
void stage_add_rest(struct stage *stage, struct time_window window);

/* Begins the next window. */
void stage_turn(struct stage *stage);

/* The first arrival or leaving from `time` on, or `first` if that is earlier. Times must not
 * go back from call to call. */
double stage_next_time(struct stage *stage, double time, double first);

/* Its starts, ends and givings up. */
static inline double stage_events(const double *sums) {
    return sums[SUM_STARTED] + sums[SUM_DEPARTED] + sums[SUM_ABANDONED];
}

#endif
