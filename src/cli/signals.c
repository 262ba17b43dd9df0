#include "cli/signals.h"

#include <signal.h>
#include <stdbool.h>
#include <unistd.h>

#include "base/wall_clock.h"

/* timeout(1) and batch schedulers send one request twice, to the process and to its group. */
#define SAME_REQUEST_SECONDS 1.0

static atomic_bool is_deferring, interrupted;
static atomic_int first_signal;
static _Atomic double first_time;
static _Atomic(atomic_bool *) other_flag;
static _Atomic(const char *) unfinished_file;

static void handle(int number) {
    if (is_deferring && !first_signal) {
        first_time = wall_clock_now();
        first_signal = number;
        interrupted = true;
        atomic_bool *flag = other_flag;
        if (flag)
            *flag = true;
    } else if (!is_deferring || wall_clock_now() > first_time + SAME_REQUEST_SECONDS) {
        const char *path = unfinished_file;
        if (path)
            unlink(path);
        _exit(SIGNAL_STATUS_BASE + number);
    }
}

void signals_install(void) {
    struct sigaction action = {.sa_handler = handle, .sa_flags = SA_RESTART};
    sigfillset(&action.sa_mask);
    sigaction(SIGINT, &action, NULL);
    sigaction(SIGTERM, &action, NULL);
    struct sigaction hangup;
    bool under_nohup = sigaction(SIGHUP, NULL, &hangup) == 0 && hangup.sa_handler == SIG_IGN;
    if (!under_nohup)
        sigaction(SIGHUP, &action, NULL);
    signal(SIGPIPE, SIG_IGN);
    signal(SIGXFSZ, SIG_IGN);
}

void signals_defer(atomic_bool *also) {
    other_flag = also;
    is_deferring = true;
    if (also && interrupted)
        *also = true;
}

const atomic_bool *signals_flag(void) {
    return &interrupted;
}

void signals_remove_on_exit(const char *path) {
    unfinished_file = path;
}

int signals_exit_status(int status) {
    return first_signal ? SIGNAL_STATUS_BASE + first_signal : status;
}
