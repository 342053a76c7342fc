/* The mcptt-info body (TS 24.379 F.1). */
#ifndef SERVER_BODIES_INFO_H
#define SERVER_BODIES_INFO_H

#include <stdbool.h>
#include <stddef.h>

#include "common/text.h"

/* Absent is not the same as false (6.3.3.1.17). */
enum indicator {
    IND_ABSENT,
    IND_FALSE,
    IND_TRUE
};

enum session_type {
    SESSION_TYPE_ABSENT,
    SESSION_TYPE_PREARRANGED,
    SESSION_TYPE_CHAT,
    SESSION_TYPE_PRIVATE,
    SESSION_TYPE_FIRST_TO_ANSWER,
    SESSION_TYPE_AMBIENT_LISTENING,
    SESSION_TYPE_OTHER
};

/*
 * A plain value that borrows its strings; NULL is absent. To send one, start from {0} or from a
 * struct copy of a received one, assign fields, and write it.
 */
struct mcptt_info {
    const char *access_token;
    enum session_type session_type;
    const char *other_session_type; /* the text of SESSION_TYPE_OTHER */
    const char *request_uri;
    const char *calling_user_id;
    const char *called_party_id;
    const char *calling_group_id;
    enum indicator required;
    enum indicator emergency;
    enum indicator alert;
    enum indicator imminent_peril;
    enum indicator broadcast;
    const char *organisation;
    const char *floor_state;
    const char *associated_group_id;
    const char *originated_by;
    const char *client_id;
    enum indicator alert_received;

    /* In anyExt. */
    const char *functional_alias;
    const char *called_functional_alias;
    const char *release_reason;
    enum indicator call_to_functional_alias;
    enum indicator emergency_received;
    enum indicator multiple_devices;

    /* Markup that is carried through unread. Only the parser sets it; NULL removes it. */
    const char *key_transport_xml; /* MKFC-GKTPs */
    const char *foreign_xml;       /* other namespaces, in mcptt-Params */
    const char *extension_xml;     /* the rest of anyExt, and unknown elements of this namespace */
    const char *trailing_xml;      /* after mcptt-Params */

    bool encrypted; /* a value was encrypted, and so is absent here (warning 140) */
};

/* One block, for free(). On failure NULL, and error, unless NULL, is set to a constant string. */
struct mcptt_info *mcptt_info_parse(const char *bytes, size_t size, const char **error);
/* A copy with strings of its own, in one block, for free(). */
struct mcptt_info *mcptt_info_copy(const struct mcptt_info *info);
/* Appends the document, in schema order. */
void mcptt_info_write(struct text *out, const struct mcptt_info *info);

/* As on the wire; NULL for absent and other. */
const char *session_type_name(enum session_type type);

#endif
