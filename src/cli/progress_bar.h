/* One line on standard error, redrawn while a run lasts. A short run shows nothing. */
#ifndef CLI_PROGRESS_BAR_H
#define CLI_PROGRESS_BAR_H

#include <stdbool.h>

#include "desexp/desexp.h"

struct progress_bar {
    double started;
    bool is_drawn;
};

struct progress_bar progress_bar_start(void);
/* A desexp_progress_function whose context is the bar. */
int progress_bar_show(const desexp_progress *progress, void *bar);
void progress_bar_clear(struct progress_bar *bar);

#endif
