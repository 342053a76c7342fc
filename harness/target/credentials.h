/*
 * Passwords and the key's passphrase. Unlike a token, none is ever sent, so none has a placeholder
 * that a server could make the relay fill in.
 */
#ifndef HARNESS_TARGET_CREDENTIALS_H
#define HARNESS_TARGET_CREDENTIALS_H

#include "harness/target/profile.h"

/* Reads them into the profile's link. Returns false after adding to errors. */
bool credentials_fetch(struct profile *profile, struct text *errors);

#endif
