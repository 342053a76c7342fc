/* 9.2.2.3.4 and 9.2.2.3.5: a participating function's subscription to a user's affiliation. */
#ifndef SERVER_CONTROLLING_AFFILIATION_WATCH_H
#define SERVER_CONTROLLING_AFFILIATION_WATCH_H

#include "server/controlling/request.h"

/* A SUBSCRIBE to the public service identity. */
void affiliation_watch_subscribe(struct request *request);
/* The member's clients have been set. publication_id is the p-id of the cause, or NULL. */
void affiliation_watch_notify(const struct member_state *member, const char *publication_id);
/* The member is about to be forgotten. */
void affiliation_watch_end(struct member_state *member);

#endif
