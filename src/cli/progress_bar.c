#include "cli/progress_bar.h"

#include <sys/ioctl.h>
#include <unistd.h>

#include "base/wall_clock.h"

#define PATIENCE_SECONDS 0.25
#define ERASE_TO_END "\033[K"
#define FULL_BAR "####################"

enum {
    BAR_WIDTH = sizeof FULL_BAR - 1,
    DEFAULT_COLUMNS = 80,
    PART_SIZE = 64,
};

struct progress_bar progress_bar_start(void) {
    return (struct progress_bar){.started = wall_clock_now()};
}

static int terminal_columns(void) {
    struct winsize size;
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col ? size.ws_col
                                                                       : DEFAULT_COLUMNS;
}

static void describe_time_left(double seconds, char text[PART_SIZE]) {
    if (seconds < 100)
        snprintf(text, PART_SIZE, "%.0f s left, ", ceil(seconds));
    else if (seconds < 6000)
        snprintf(text, PART_SIZE, "%.0f min left, ", seconds / 60);
    else
        snprintf(text, PART_SIZE, "%.1f h left, ", seconds / 3600);
}

int progress_bar_show(const desexp_progress *progress, void *bar) {
    struct progress_bar *own = bar;
    double elapsed = wall_clock_now() - own->started;
    if (elapsed < PATIENCE_SECONDS)
        return 0;
    double fraction = fmin(fmax(progress->fraction, 0), 1);
    char left[PART_SIZE] = "", done[PART_SIZE], line[4 * PART_SIZE];
    if (fraction > 0 && fraction < 1)
        describe_time_left(elapsed * (1 - fraction) / fraction, left);
    if (progress->points && isnan(progress->best))
        snprintf(done, sizeof done, "%llu points, none feasible yet", progress->points);
    else if (progress->points)
        snprintf(done, sizeof done, "%llu points, best %.6g", progress->points, progress->best);
    else if (progress->scenario_count > 1)
        snprintf(done, sizeof done, "%zu of %zu scenarios", progress->scenarios_done,
                 progress->scenario_count);
    else
        snprintf(done, sizeof done, "%llu replications", progress->replications_done);
    snprintf(line, sizeof line, "[%-*.*s] %3.0f%%  %s%s, %.1fM events", BAR_WIDTH,
             (int)(fraction * BAR_WIDTH), FULL_BAR, floor(100 * fraction), left, done,
             (double)progress->events / 1e6);
    fprintf(stderr, "\r%.*s" ERASE_TO_END, terminal_columns() - 1, line);
    own->is_drawn = true;
    return 0;
}

void progress_bar_clear(struct progress_bar *bar) {
    if (bar->is_drawn)
        fputs("\r" ERASE_TO_END, stderr);
    bar->is_drawn = false;
}
