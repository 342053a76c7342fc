/* The MCPTT warnings of TS 24.379 4.4. */
#ifndef SERVER_MCPTT_WARNING_H
#define SERVER_MCPTT_WARNING_H

#include "server/core/event.h"
#include "server/sip/message.h"

enum warning {
    WARN_NONE,
    WARN_105_BROADCAST_CALL,
    WARN_106_MAY_NOT_JOIN_CHAT,
    WARN_109_NO_PREARRANGED_CALLS,
    WARN_111_PROCEEDED,
    WARN_112_ABANDONED,
    WARN_112_MEMBER_REFUSED,
    WARN_113_NO_GROUP,
    WARN_115_GROUP_DISABLED,
    WARN_116_NOT_A_MEMBER,
    WARN_117_IS_PREARRANGED,
    WARN_118_IS_CHAT,
    WARN_119_MAY_NOT_INITIATE,
    WARN_120_NOT_AFFILIATED,
    WARN_121_MAY_NOT_JOIN,
    WARN_122_TOO_MANY,
    WARN_123_SESSION_EXISTS,
    WARN_137_NO_SUCH_CALL,
    WARN_138_MAY_NOT_SUBSCRIBE,
    WARN_140_ENCRYPTED,
    WARN_149_INFO_PENDING,
    WARN_150_INVALID_COMBINATION,
};

/* Adds the header and emits the event. Does nothing for WARN_NONE. */
void warning_add(struct sip_message *response, enum warning warning, const char *agent,
                 const struct event_scope *scope, const char *clause);

#endif
