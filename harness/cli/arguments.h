/* Reads a command's arguments. */
#ifndef HARNESS_CLI_ARGUMENTS_H
#define HARNESS_CLI_ARGUMENTS_H

#include "harness/cli/commands.h"

/* argv[0] is the command's name. Free the options either way. */
bool arguments_read(struct options *options, int argc, char **argv, const struct command *command,
                    struct text *errors);
void arguments_free(struct options *options);

#endif
