/* The operator's own shell commands, each with a time limit. */
#ifndef HARNESS_TARGET_COMMAND_H
#define HARNESS_TARGET_COMMAND_H

#include "common/json_file.h"

#include <signal.h>

struct command {
    const char *line;
    const char *fixtures; /* for MCPTT_FIXTURES, or NULL */
    int output;           /* the descriptor for its standard output */
    unsigned limit_s;
};

/* Checks the value of the object's "time-limit", if it has one. */
void command_check_limit(struct json_file *file, const json_t *object);
/* Those that command_run waits for. A caller may block them earlier, and for longer. */
void command_block_signals(sigset_t *awaited, sigset_t *before);
/*
 * Returns NULL, or what went wrong, which the caller frees. A signal to stop ends the command and
 * is set in *interrupt, for the caller to raise once it has cleaned up.
 */
char *command_run(const struct command *command, int *interrupt);

#endif
