/* Splits and joins MIME bodies (RFC 2046 5.1). */
#ifndef COMMON_MULTIPART_H
#define COMMON_MULTIPART_H

#include <stdbool.h>
#include <stddef.h>

#include "common/text.h"

enum {
    MULTIPART_MAX_PARTS = 32
};

struct mime_part {
    const char *type;        /* lower case, without parameters; text/plain if none is given */
    const char *id;          /* Content-ID without its angle brackets, or NULL */
    const char *disposition; /* Content-Disposition, or NULL */
    const char *data;        /* after a split, followed by a NUL */
    size_t size;
};

/* Owns everything that its parts point to. */
struct multipart {
    struct mime_part *parts;
    size_t count;
};

/*
 * content_type is the whole header value, or NULL. An empty body has no parts, a body that is not
 * multipart has one, and nested multiparts are flattened. Returns NULL, or a constant string that
 * says what is wrong; then there are no parts.
 */
const char *multipart_split(struct multipart *multipart, const char *content_type, const char *body,
                            size_t size);
/* The first part of this type, or NULL. */
const struct mime_part *multipart_find(const struct multipart *multipart, const char *type);
/* The part with this Content-ID, or NULL. */
const struct mime_part *multipart_find_id(const struct multipart *multipart, const char *id);
void multipart_free(struct multipart *multipart);

/*
 * Appends the parts to body and returns its Content-Type, which the caller frees: NULL for no
 * parts, the part's own for a single one without an id or disposition, else multipart/mixed.
 */
char *multipart_join(struct text *body, const struct mime_part *parts, size_t count);

#endif
