/* --visits: a CSV row for each visit of a customer to a station, from the result's replications
 * run once more. */
#ifndef CLI_VISITS_H
#define CLI_VISITS_H

#include "cli/invocation.h"

/* Refuses, before the run, what cannot give visits. */
void visits_check(struct invocation *invocation, const struct experiment *experiment);

void visits_write(struct invocation *invocation, const struct result *result);

#endif
