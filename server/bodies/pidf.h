/* The pidf bodies of affiliation (TS 24.379 9.3.1) and functional aliases (9A.3.1). */
#ifndef SERVER_BODIES_PIDF_H
#define SERVER_BODIES_PIDF_H

#include <stdbool.h>
#include <stddef.h>

#include "common/text.h"

enum {
    PIDF_MAX_ENTRIES = 4096
};

enum pidf_kind {
    PIDF_AFFILIATION,
    PIDF_FUNCTIONAL_ALIAS
};

/* One affiliation or functionalAlias element. Each string may be NULL. */
struct pidf_entry {
    const char *target; /* per-user shape: the attribute group, or functionalAliasID */
    const char *holder; /* per-group shape: the attribute client, or user */
    const char *status;
    const char *expires; /* xs:dateTime */
    bool is_alias;       /* for writing an alias among affiliations */
};

struct pidf_tuple {
    const char *id; /* per-user shape: the client ID; per-group shape: the user */
    const struct pidf_entry *entries;
    size_t entry_count;
};

/* To send one, fill it with borrowed strings and arrays. */
struct pidf {
    enum pidf_kind kind; /* affiliation, unless it uses, or alone declares, the alias namespace */
    const char *entity;
    const struct pidf_tuple *tuples;
    size_t tuple_count;
    const char *publication_id;       /* p-id or p-id-fa, or NULL */
    const char *alias_publication_id; /* for writing p-id-fa among affiliations, or NULL */
};

/* On failure NULL, and error, unless NULL, is set to a constant string. */
struct pidf *pidf_parse(const char *bytes, size_t size, const char **error);
/* Only for the result of pidf_parse, or NULL. */
void pidf_free(struct pidf *pidf);
/* The tuple with this id, or NULL. */
const struct pidf_tuple *pidf_tuple(const struct pidf *pidf, const char *id);
void pidf_write(struct text *out, const struct pidf *pidf);
/* The expires attribute of what lasts for 4294967295 seconds from now. Free it. */
char *pidf_never(void);

#endif
