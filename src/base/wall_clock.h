/* Real time, for pacing and progress. No result may depend on it. */
#ifndef BASE_WALL_CLOCK_H
#define BASE_WALL_CLOCK_H

#include <math.h>
#include <time.h>

/* Seconds from some fixed moment. It is safe in a signal handler. */
static inline double wall_clock_now(void) {
    struct timespec now = {0};
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static inline struct timespec wall_clock_timespec(double seconds) {
    double whole = floor(seconds);
    return (struct timespec){.tv_sec = (time_t)whole, .tv_nsec = (long)(1e9 * (seconds - whole))};
}

/* For pthread_cond_timedwait(), which on macOS can follow no other clock than the calendar's. */
static inline struct timespec wall_clock_deadline(double seconds) {
    struct timespec now = {0};
    clock_gettime(CLOCK_REALTIME, &now);
    struct timespec deadline = wall_clock_timespec(1e-9 * (double)now.tv_nsec + seconds);
    deadline.tv_sec += now.tv_sec;
    return deadline;
}

/* A signal may cut it short. */
static inline void wall_clock_sleep(double seconds) {
    struct timespec length = wall_clock_timespec(seconds);
    nanosleep(&length, NULL);
}

#endif
