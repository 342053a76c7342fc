/* What both ends of a subscription (RFC 6665) have in common. See notifier.h and subscriber.h. */
#ifndef SERVER_SIP_SUBSCRIPTION_H
#define SERVER_SIP_SUBSCRIPTION_H

#include "server/core/event.h"
#include "server/sip/stack.h"

/* As an Expires value: the subscription never expires. */
#define SUBSCRIPTION_FOR_EVER UINT32_MAX

struct subscription;

/* Every subscription not yet terminated, oldest first: the one after this, or the first for NULL.
 */
const struct subscription *subscription_next(const struct sip_stack *stack,
                                             const struct subscription *subscription);
const struct event_scope *subscription_scope(const struct subscription *subscription);
const char *subscription_package(const struct subscription *subscription);
/* "subscribing", "active" or "terminating". */
const char *subscription_state(const struct subscription *subscription);

#endif
