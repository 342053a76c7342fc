/* The users and groups that cases name, read from the fixtures. */
#ifndef HARNESS_TARGET_CAST_H
#define HARNESS_TARGET_CAST_H

#include <stdbool.h>

#include "common/text.h"
#include "common/vec.h"

enum group_kind {
    GROUP_DOCUMENTED, /* only these have a document, and members */
    GROUP_ELSEWHERE,
    GROUP_REGROUP, /* an identity under which a case may make a regroup */
};

struct cast_group {
    char *name;
    struct vec members; /* strings: user names, in the order of the document */
    bool prearranged;   /* otherwise chat */
    enum group_kind kind;
    char *host;              /* of a group hosted elsewhere: the role whose PSI it has */
    struct vec constituents; /* strings: group names, if this is a temporary group */
};

struct cast {
    char *folder;
    struct vec users;   /* strings: the names of users/NAME.xml, sorted */
    struct vec aliases; /* strings: the functional aliases that their profiles list */
    struct vec groups;  /* struct cast_group: the documented ones first, sorted by name */
};

/* Reads groups/, users/ and other-groups.json. Returns NULL after adding to errors. */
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
