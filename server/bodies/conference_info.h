/* The conference-info body (RFC 4575), as TS 24.379 6.3.3.4 fills it. */
#ifndef SERVER_BODIES_CONFERENCE_INFO_H
#define SERVER_BODIES_CONFERENCE_INFO_H

#include "common/text.h"
#include "common/vec.h"

#include <stdint.h>

/* Appends a connected user to a list, which any number of documents can then share. */
void conference_info_add_user(struct text *users, const char *id);
/* Appends a document with the full state. */
void conference_info_write(struct text *out, const char *entity, uint32_t version,
                           const struct text *users);
/* Appends a received document with another version. False if it is not XML. */
bool conference_info_renumber(struct text *out, const char *bytes, size_t size, uint32_t version);
/* Applies a full or partial document to a list of MCPTT IDs. Returns whether that has changed. */
bool conference_info_update(struct vec *users, const char *bytes, size_t size);

#endif
