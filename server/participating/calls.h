/* Where the requests about calls enter the participating function. Each takes the transaction. */
#ifndef SERVER_PARTICIPATING_CALLS_H
#define SERVER_PARTICIPATING_CALLS_H

#include "server/sip/stack.h"

struct participating;

/*
 * An INVITE or MESSAGE to our PSI, from either side, or any request to a URI for which
 * identity_is_ours holds. Tells the sides apart, and believes only a trusted peer.
 */
void calls_receive(struct participating *participating, struct sip_transaction *transaction);
/* Ends the on-demand calls, relayed requests and conference subscriptions. */
void calls_shut_down(struct participating *participating);
/* After every call has been closed. */
void calls_free(struct participating *participating);

#endif
