#ifndef HARNESS_CLI_COMMANDS_H
#define HARNESS_CLI_COMMANDS_H

#include "harness/report/results.h"
#include "harness/run/kit.h"
#include "harness/run/options.h"

struct command {
    const char *name;
    unsigned arguments; /* those of enum argument that it takes */
    enum exit_code (*perform)(const struct kit *kit, const struct options *options,
                              struct text *errors);
};

/* NULL after adding to errors. */
const struct command *command_named(const char *name, struct text *errors);
/* Loads the kit, checks the names in the options against it, and performs the command. */
enum exit_code command_execute(const struct command *command, const struct options *options,
                               struct text *errors);

#endif
