/* One call of a load. SIPp plays its INVITE transactions; the relay times it and hangs up. */
#ifndef HARNESS_LOAD_CALL_H
#define HARNESS_LOAD_CALL_H

#include "harness/load/model.h"

/* In the group that has been free longest. Returns false if none is. */
bool call_start(struct traffic *traffic);
/* Ends its hold time now. */
void call_hang_up(struct traffic *traffic, struct group *group);
/* Acts on its deadline. */
void call_review(struct traffic *traffic, struct group *group, int64_t now);

/* From SIPp. */
void call_played(struct traffic *traffic, const struct message *message);
/* From the server: an INVITE outside a dialog; any message with the user's present tag. */
void call_invited(struct traffic *traffic, const struct message *invite, const struct hop *hop);
void call_response(struct traffic *traffic, struct user *user, const struct message *response,
                   const struct hop *hop);
void call_request(struct traffic *traffic, struct user *user, const struct message *request);

#endif
