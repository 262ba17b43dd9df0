/* SIGINT, SIGTERM and SIGHUP end the program with status 128 + the signal, and leave no
 * half-written file. Once there is work worth keeping, the first one only asks the program to wind
 * up. */
#ifndef CLI_SIGNALS_H
#define CLI_SIGNALS_H

#include <stdatomic.h>

enum {
    SIGNAL_STATUS_BASE = 128
};

/* Also makes a closed pipe and a limit on file size errors of the write, not fatal signals. */
void signals_install(void);

/* From now on a signal sets signals_flag(), and `also` unless it is NULL. */
void signals_defer(atomic_bool *also);
const atomic_bool *signals_flag(void);

/* The file to remove if a signal ends the program at once; NULL for none. */
void signals_remove_on_exit(const char *path);

/* 128 + the signal if one came; otherwise `status`. */
int signals_exit_status(int status);

/* The program's last act. If the signal came from the terminal it dies of it, since only that stops
 * a shell's loop; the shell still shows 128 + the signal. */
void signals_raise_again(void);

#endif
