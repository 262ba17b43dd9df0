/* The whole program but main(), which desexp and desexp-mpi share. */
#ifndef CLI_PROGRAM_H
#define CLI_PROGRAM_H

#include "desexp/desexp.h"

/* Brings other processes into a run. */
struct recruiter {
    /* Called once the experiment is loaded and about to run. It may raise on the experiment's
     * failure. */
    void (*recruit)(desexp_experiment *experiment, void *recruiter);
};

/* Returns the exit status. `recruiter` may be NULL. */
int program_main(int count, char **words, struct recruiter *recruiter);

/* What any process of the program needs first. */
void program_prepare(void);

#endif
