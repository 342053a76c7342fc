/* Choosing the members to invite (6.3.5.5) and inviting them (10.1.1.4.1.1). */
#ifndef SERVER_CONTROLLING_INVITATION_H
#define SERVER_CONTROLLING_INVITATION_H

#include "server/controlling/request.h"

/* Keeps what invitations need of the request that causes them, before it changes the state. */
void invitation_keep(struct session *session, const struct request *request);
/*
 * The same for a prearranged call. Appends the const struct group_member of each member to
 * invite, required ones first; those without room go into the reserve.
 */
void invitation_prepare(struct session *session, const struct request *request, struct vec *chosen);
/* The user must be a member without a place in the session. */
void invitation_send(struct session *session, const char *user);
/* Invites the next member of the reserve, if policy and the room in the session allow. */
void invitation_send_replacement(struct session *session);

#endif
