/* Whose asserted identities are believed (RFC 3325). */
#ifndef SERVER_SIP_TRUST_H
#define SERVER_SIP_TRUST_H

#include "server/sip/stack.h"

/* Whether a received message came from a configured peer, or from this server itself. */
bool sip_is_trusted(const struct sip_stack *stack, const struct sip_message *message);

#endif
