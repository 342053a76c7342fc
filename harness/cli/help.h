#ifndef HARNESS_CLI_HELP_H
#define HARNESS_CLI_HELP_H

#include "common/text.h"

/* Of that command, if there is one of that name; else of the whole program. */
void help_add(struct text *out, const char *name);

#endif
