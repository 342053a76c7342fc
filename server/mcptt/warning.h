/* The MCPTT warnings of TS 24.379 4.4. */
#ifndef SERVER_MCPTT_WARNING_H
#define SERVER_MCPTT_WARNING_H

#include "server/core/event.h"
#include "server/sip/message.h"

enum warning {
    WARN_NONE,
    WARN_100_NOT_AUTHORISED,
    WARN_102_TOO_MANY_AFFILIATIONS,
    WARN_103_TOO_MANY_CALLS,
    WARN_104_NO_FOCUS,
    WARN_105_BROADCAST_CALL,
    WARN_106_MAY_NOT_JOIN_CHAT,
    WARN_107_NO_PRIVATE_CALLS,
    WARN_108_NO_CHAT_CALLS,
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
    WARN_125_NO_AUTOMATIC,
    WARN_126_NO_MANUAL,
    WARN_127_MAY_NOT_BE_CALLED,
    WARN_137_NO_SUCH_CALL,
    WARN_138_MAY_NOT_SUBSCRIBE,
    WARN_140_ENCRYPTED,
    WARN_141_UNKNOWN_USER,
    WARN_142_NO_CONTROLLING,
    WARN_143_NO_FORCED_ANSWER,
    WARN_144_NOT_THIS_USER,
    WARN_145_NO_CALLED_PARTY,
    WARN_146_NO_SETTINGS,
    WARN_149_INFO_PENDING,
    WARN_150_INVALID_COMBINATION,
    WARN_153_NONE_OF_THESE_USERS,
    WARN_156_NO_FIRST_TO_ANSWER,
    WARN_159_NOT_BY_THIS_USER,
};

/* Adds the header and emits the event. Does nothing for WARN_NONE. */
void warning_add(struct sip_message *response, enum warning warning, const char *agent,
                 const struct event_scope *scope, const char *clause);
bool warning_is_in(const struct sip_message *response, enum warning warning);

#endif
