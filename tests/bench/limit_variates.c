/* Draws the gaps and services of COUNT customers, and looks at just one pair in each block. */
#include "limit.h"

enum {
    BLOCK = 256
};

static void limit_run(struct limit *limit) {
    _Alignas(64) double gaps[BLOCK], services[BLOCK];
    double time = 0, work = 0;
    for (long block = 0; block * BLOCK < limit->count; block++) {
        stream_draw_block(&limit->gaps, gaps, BLOCK);
        stream_draw_block(&limit->services, services, BLOCK);
        time += gaps[block % BLOCK];
        work += services[block % BLOCK];
    }
    printf("{\"offered_load\": %g}\n", work / time);
}
