/* Stores documents by XCAP PUT (RFC 4825). settings is the profile's "provisioning"."xcap". */
#ifndef HARNESS_TARGET_XCAP_H
#define HARNESS_TARGET_XCAP_H

#include "common/json_file.h"
#include "harness/target/provision.h"

/* Checks the settings in one file of a profile. */
void xcap_check(struct json_file *file, const json_t *settings);
/* What is wrong with them once the files are merged, or NULL. */
const char *xcap_fault(const json_t *settings);

/* Stops at the first refusal. Returns NULL, or what went wrong, which the caller frees. */
char *xcap_put(const json_t *settings, const struct vec *documents, unsigned limit_s);

#endif
