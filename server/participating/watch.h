/* Subscriptions to the affiliations and aliases of a user (TS 24.379 9.2.2.2.4, 9.2.2.2.5). */
#ifndef SERVER_PARTICIPATING_WATCH_H
#define SERVER_PARTICIPATING_WATCH_H

#include "server/participating/request.h"

void watch_subscribe(struct pf_request *request);
/* publication_id is that of the PUBLISH that caused the change, or NULL. */
void watch_notify(const struct served_user *user, enum pidf_kind kind, const char *publication_id);
/* Ends the subscriptions that this client made. */
void watch_end_those_of(struct binding *subscriber);
/* The status attribute: "affiliating", "activated"... */
const char *claim_state_name(enum pidf_kind kind, enum claim_state state);

#endif
