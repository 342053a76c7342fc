/* Writes the cast's documents under a profile's identities and values. */
#ifndef HARNESS_TARGET_PROVISION_H
#define HARNESS_TARGET_PROVISION_H

#include "harness/target/cast.h"
#include "harness/target/profile.h"

/* Writes groups/, users/ and service-configuration.xml, for so many lanes. */
bool provision_folder(const struct cast *cast, const struct profile *profile, unsigned lanes,
                      const char *folder, struct text *errors);
/* What a fixture identity becomes in a lane. The caller frees it. */
char *provision_identity(const struct cast *cast, const struct profile *profile,
                         const char *identity, unsigned lane);

#endif
