#include "harness/target/credentials.h"

#include <stdlib.h>

#include "common/mem.h"
#include "harness/target/source.h"

/* Without its line end. NULL after adding to errors. */
static char *fetch(const struct profile *profile, const json_t *owner, const char *key,
                   const char *whose, struct text *errors)
{
    char *value = NULL;
    char *fault = source_read_line(json_object_get(owner, key), &value);

    if (fault)
        text_addf(errors, "%s: the %s of %s: %s\n", profile->path, key, whose, fault);
    free(fault);
    return value;
}

/* user is NULL for the profile's own. */
static bool fetch_account(struct profile *profile, const json_t *owner, const char *user,
                          struct text *errors)
{
    const json_t *digest = json_object_get(owner, "digest");

    if (!digest)
        return true;

    struct account *account = mem_alloc(sizeof(*account));

    account->username = str_copy(json_string_value(json_object_get(digest, "username")));
    account->password = fetch(profile, digest, "password", user ? user : "\"digest\"", errors);
    for (unsigned lane = 0; user && lane < profile->lanes; lane++)
        vec_add(&account->identities, profile_user_sip(profile, user, lane));
    vec_add(&profile->link.accounts, account);
    return account->password != NULL;
}

bool credentials_fetch(struct profile *profile, struct text *errors)
{
    const json_t *tls = json_object_get(profile->json, "tls");
    const char *name;
    json_t *user;

    if (json_object_get(tls, "passphrase") && profile->link.transport == TRANSPORT_TLS) {
        profile->link.tls.passphrase = fetch(profile, tls, "passphrase", "the key", errors);
        if (!profile->link.tls.passphrase)
            return false;
    }
    json_object_foreach (json_object_get(profile->json, "users"), name, user)
        if (!fetch_account(profile, user, name, errors))
            return false;
    return fetch_account(profile, profile->json, NULL, errors);
}
