/*
 * The end of a subscription that received the SUBSCRIBE (RFC 6665 4.2). It deals with refreshes,
 * fetches and expiry, and has one NOTIFY in flight at a time.
 *
 * The owner holds a notifier until it calls notifier_end or is told "ended", and never after that:
 * the notifier then finishes and frees itself.
 */
#ifndef SERVER_SIP_NOTIFIER_H
#define SERVER_SIP_NOTIFIER_H

#include "server/sip/subscription.h"

struct notifier;

struct event_package {
    const char *name;
    const char *media_type; /* which an Accept header must allow */
    uint32_t default_s;     /* for a SUBSCRIBE without Expires */
    uint32_t minimum_s;     /* less gets 423, unless it is an explicit 0 */
    /* May be NULL. While it says no, only a terminating NOTIFY is sent. */
    bool (*has_state)(void *owner);
    /*
     * Adds the headers and the body that tell the present state. Runs once for each NOTIFY, also
     * from within the calls below, and must make none of them.
     */
    void (*compose)(void *owner, struct sip_message *notify);
    /* It has expired, or the subscriber has ended it or is gone. Never from within a call here. */
    void (*ended)(void *owner);
};

/* Whether a SUBSCRIBE suits the package. If not, it has been answered: 489, 400, 423 or 406. */
bool notifier_screen(struct sip_transaction *subscribe, const struct event_package *package);
/*
 * Answers a screened SUBSCRIBE with 200 and this content, which holds the Contact, and sends the
 * first NOTIFY. Borrows the package and copies the scope. NULL for a fetch, which is then over.
 */
struct notifier *notifier_accept(struct sip_transaction *subscribe,
                                 const struct event_package *package,
                                 const struct sip_message *content, const struct event_scope *scope,
                                 void *owner);
/* The state has changed: a NOTIFY goes now, or when the one in flight has been answered. */
void notifier_changed(struct notifier *notifier);
/* Composes the last NOTIFY now. reason is one of RFC 6665 4.1.3, such as "noresource". */
void notifier_end(struct notifier *notifier, const char *reason);

#endif
