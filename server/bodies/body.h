/* The body of a SIP message, as its MCPTT parts. */
#ifndef SERVER_BODIES_BODY_H
#define SERVER_BODIES_BODY_H

#include <stddef.h>

#include "common/multipart.h"
#include "common/text.h"
#include "server/bodies/info.h"
#include "server/bodies/sdp.h"

/* In the order in which they are sent (TS 24.379 6.5). */
enum body_kind {
    BODY_SDP,
    BODY_INFO,
    BODY_LOCATION,
    BODY_RESOURCE_LISTS,
    BODY_PIDF,
    BODY_POC_SETTINGS,
    BODY_CONFERENCE_INFO,
    BODY_REGROUP,
    BODY_FLOOR_REQUEST,
    BODY_FILTER,
    BODY_SIP_MESSAGE,
    BODY_TEXT,
    BODY_KIND_COUNT
};

/* A received body. It owns all that it points to. */
struct body {
    struct multipart parts;
    struct sdp *sdp;         /* NULL if absent or malformed */
    struct mcptt_info *info; /* the same */
};

/*
 * content_type is the whole header value, or NULL. Returns NULL, or a constant string that says
 * what is malformed; the parts that could be read are there even then. Call body_free either way.
 */
const char *body_parse(struct body *body, const char *content_type, const char *bytes, size_t size);
/* The first part of this kind, under its final or its draft media type, or NULL. */
const struct mime_part *body_part(const struct body *body, enum body_kind kind);
bool body_part_is(const struct mime_part *part, enum body_kind kind);
/* Gives one of its parts other content, which it takes. Not for SDP or mcptt-info. */
void body_replace(struct body *body, const struct mime_part *part, struct text *content);
void body_free(struct body *body);

/* The final media type. */
const char *body_media_type(enum body_kind kind);

/* A body to send. Starts as {0}, and borrows everything. */
struct body_draft {
    const struct mcptt_info *info;      /* stands in for parts[BODY_INFO] */
    const char *parts[BODY_KIND_COUNT]; /* the text of each part, or NULL */
};

/* Appends the body and returns its Content-Type, which the caller frees; NULL if it is empty. */
char *body_write(struct text *out, const struct body_draft *draft);

#endif
