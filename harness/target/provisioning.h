/* The profile's "provisioning": how the cast gets into a server without an operator's hand. */
#ifndef HARNESS_TARGET_PROVISIONING_H
#define HARNESS_TARGET_PROVISIONING_H

#include "common/json_file.h"
#include "harness/target/cast.h"
#include "harness/target/profile.h"

/* Checks the key in one file of a profile. */
void provisioning_check(struct json_file *file);
/* What is wrong with it once the files are merged, or NULL. */
const char *provisioning_fault(const struct profile *profile);

bool provisioning_is_automatic(const struct profile *profile);
/* Loads so many lanes. Returns NULL, or why it failed, which the caller frees. */
char *provisioning_perform(const struct profile *profile, const struct cast *cast, unsigned lanes);

#endif
