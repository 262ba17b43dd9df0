#ifndef CLI_HELP_H
#define CLI_HELP_H

#include "cli/arguments.h"

/* Of the command that the arguments name, or else of the whole program. */
const char *help_text(const struct arguments *arguments, struct arena *arena);

#endif
