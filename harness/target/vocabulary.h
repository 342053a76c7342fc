/* The closed lists of names that profiles and cases share. */
#ifndef HARNESS_TARGET_VOCABULARY_H
#define HARNESS_TARGET_VOCABULARY_H

#include <stdbool.h>

#include "common/text.h"
#include "common/vec.h"
#include "harness/target/cast.h"

/* Starts as {0}. Each is a vec of strings, in the order of the file. */
struct vocabulary {
    struct vec features;
    struct vec timers;
    struct vec attachments;
    struct vec log_on; /* the steps that a profile may list */
    struct vec roles;  /* those that have a PSI */
    const struct cast
        *cast; /* borrowed: the users and groups that a profile may name; NULL for any */
};

/* Reads features.json. Returns false after adding to errors. Call vocabulary_free either way. */
bool vocabulary_load(struct vocabulary *vocabulary, const char *path, struct text *errors);
void vocabulary_free(struct vocabulary *vocabulary);

#endif
