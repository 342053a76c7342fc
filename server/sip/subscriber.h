/*
 * The end of a subscription that sends the SUBSCRIBE (RFC 6665 4.1). It answers each NOTIFY, and
 * refreshes the subscription in time.
 *
 * The owner holds a subscriber until it calls subscriber_end or is told "ended", and never after
 * that. No handler runs from within a call made here, and a handler may call subscriber_end.
 */
#ifndef SERVER_SIP_SUBSCRIBER_H
#define SERVER_SIP_SUBSCRIBER_H

#include "server/sip/subscription.h"

struct subscriber;

/* Any may be NULL. A message is valid during the call only. */
struct subscriber_handlers {
    /* The 2xx to the first SUBSCRIBE. A NOTIFY may come before it, and so may the end. */
    void (*accepted)(void *owner, const struct sip_message *response);
    /* Each NOTIFY but the terminating one, already answered. */
    void (*notified)(void *owner, const struct sip_message *notify);
    /* The last call, with the terminating NOTIFY, a failure response, or NULL after silence. */
    void (*ended)(void *owner, const struct sip_message *message);
};

struct subscriber_request {
    const char *package;               /* a literal */
    uint32_t expires_s;                /* 0 fetches the state once */
    const struct sip_message *content; /* of every SUBSCRIBE; it holds the Contact */
};

/* Copies the request and the scope. */
struct subscriber *subscriber_start(struct sip_stack *stack, const struct sip_target *target,
                                    const struct subscriber_request *request,
                                    const struct event_scope *scope,
                                    const struct subscriber_handlers *handlers, void *owner);
/* Unsubscribes as soon as the dialog allows. */
void subscriber_end(struct subscriber *subscriber);

#endif
