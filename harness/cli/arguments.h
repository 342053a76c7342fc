/* Reads a command's arguments. */
#ifndef HARNESS_CLI_ARGUMENTS_H
#define HARNESS_CLI_ARGUMENTS_H

#include "harness/run/options.h"

enum argument {
    ARGUMENT_GLOBS = 1 << 8, /* clear of what getopt_long returns itself */
    ARGUMENT_ATTACH = 1 << 9,
    ARGUMENT_CASES = 1 << 10,
    ARGUMENT_CLAUSE = 1 << 11,
    ARGUMENT_JOBS = 1 << 12,
    ARGUMENT_JSON = 1 << 13,
    ARGUMENT_OPEN = 1 << 14,
    ARGUMENT_OUT = 1 << 15,
    ARGUMENT_RELEASE = 1 << 16,
    ARGUMENT_STRICT = 1 << 17,
    ARGUMENT_TARGET = 1 << 18,
    ARGUMENT_WARNING = 1 << 19,
};

/* argv[0] is the command, which takes the arguments in accepted. Free the options either way. */
bool arguments_read(struct options *options, int argc, char **argv, unsigned accepted,
                    struct text *errors);
void arguments_free(struct options *options);

#endif
