#ifndef HARNESS_RUN_REJUDGE_H
#define HARNESS_RUN_REJUDGE_H

#include "harness/run/options.h"

/*
 * Gives each case the verdict that its traces in the folder earn. Returns false, after adding to
 * errors, if one cannot be read.
 */
bool rejudge(json_t *results, const char *folder, const struct options *options,
             struct text *errors);

#endif
