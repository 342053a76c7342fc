/*
 * Values that must reach the server and nothing else. Everywhere else a secret is its placeholder,
 * {{NAME}}: the two are exchanged only where bytes leave or enter the harness.
 */
#ifndef HARNESS_TARGET_SECRETS_H
#define HARNESS_TARGET_SECRETS_H

#include "common/text.h"
#include "common/vec.h"

/* A shorter one would be found in ordinary text, and masking it would spoil messages. */
#define SECRET_MIN_LENGTH 8

struct secrets;

/* Called before a secret is sent, to let the owner put or renew it. */
typedef void secret_supplier(void *owner, const char *name);

/* Starts as {0}. */
struct secrets {
    struct vec entries;
    secret_supplier *supply; /* or NULL */
    void *owner;
};

/* Copies both. An earlier value of that name is no longer sent, but is still masked. */
void secrets_put(struct secrets *secrets, const char *name, const char *value);
/* The latest value, or NULL. */
const char *secrets_get(const struct secrets *secrets, const char *name);
void secrets_free(struct secrets *secrets);

/* The caller frees it. */
char *secret_placeholder(const char *name);

/*
 * These two return false, and leave out alone, if there is nothing to exchange. Each Content-Length
 * whose body changes follows it, in a nested message or part too. secrets may be NULL.
 */
bool secrets_reveal(const struct secrets *secrets, const char *bytes, size_t size,
                    struct text *out);
bool secrets_mask(const struct secrets *secrets, const char *bytes, size_t size, struct text *out);
/* The same in place. */
void secrets_mask_text(const struct secrets *secrets, struct text *text);

#endif
