#ifndef HARNESS_REPORT_JUNIT_H
#define HARNESS_REPORT_JUNIT_H

#include <jansson.h>

#include "common/text.h"

/* Adds the results as a JUnit document. It is green exactly when the run exits with 0. */
void junit_add(struct text *out, const json_t *results);

#endif
