/* The commands. Each finds invocation->output planned, and either raises or sets exit_status. */
#ifndef CLI_COMMANDS_H
#define CLI_COMMANDS_H

#include "cli/invocation.h"

void command_run(struct invocation *invocation);
void command_validate(struct invocation *invocation);
void command_trace(struct invocation *invocation);
void command_animate(struct invocation *invocation);
void command_graph(struct invocation *invocation);
void command_report(struct invocation *invocation);
void command_discover(struct invocation *invocation);
void command_fit(struct invocation *invocation);

#endif
