/* The users and groups that cases name, read from the fixtures. */
#ifndef HARNESS_TARGET_CAST_H
#define HARNESS_TARGET_CAST_H

#include <stdbool.h>

#include "common/text.h"
#include "common/vec.h"

struct cast_group {
    char *name;
    struct vec members; /* strings: user names, in the order of the document */
    bool prearranged;   /* otherwise chat */
};

struct cast {
    char *folder;
    struct vec users;   /* strings: the names of users/NAME.xml, sorted */
    struct vec aliases; /* strings: the functional aliases that their profiles list */
    struct vec groups;  /* struct cast_group, sorted by name */
};

/* Reads groups/ and users/ in the folder. Returns NULL after adding to errors. */
struct cast *cast_load(const char *folder, struct text *errors);
void cast_free(struct cast *cast);

/* NULL if there is none. */
const struct cast_group *cast_group(const struct cast *cast, const char *name);
bool cast_has_user(const struct cast *cast, const char *name);

/* The length of the fixture identity sip:NAME@example.org at the start of text, or 0. */
size_t cast_identity_at(const char *text);
/* The NAME in such an identity. The caller frees it. */
char *cast_identity_name(const char *identity);

#endif
