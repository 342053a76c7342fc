/* Reads and checks the files of a profile. */
#ifndef HARNESS_TARGET_PROFILE_FILE_H
#define HARNESS_TARGET_PROFILE_FILE_H

#include <jansson.h>

#include "harness/target/vocabulary.h"

/* The file merged over those that it extends, or NULL after adding to errors. */
json_t *profile_file_read(const char *path, const struct vocabulary *vocabulary,
                          struct text *errors);

#endif
