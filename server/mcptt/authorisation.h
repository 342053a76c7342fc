/* Who may ask for what in a call: TS 24.379 6.3.3.1.13 and 6.3.3.1.17. */
#ifndef SERVER_MCPTT_AUTHORISATION_H
#define SERVER_MCPTT_AUTHORISATION_H

#include "server/bodies/info.h"
#include "server/documents/group.h"
#include "server/documents/profile.h"

/* In the order of 6.3.3.1.13.1 to .6. */
enum priority_action {
    ACTION_ALERT,
    ACTION_EMERGENCY_CALL,
    ACTION_CANCEL_ALERT,
    ACTION_CANCEL_EMERGENCY,
    ACTION_IMMINENT_PERIL_CALL,
    ACTION_CANCEL_IMMINENT_PERIL,
};

/* The profile's conditions: all that a participating function can check (6.3.2.1.8). */
bool profile_authorises(const struct user_profile *profile, const char *group_id,
                        enum priority_action action);
/* The same towards a user. A private call has no imminent peril. */
bool profile_authorises_private(const struct user_profile *profile, const char *user_id,
                                enum priority_action action);
/* The group document's conditions. */
bool group_authorises(const struct group *group, const char *user_id, enum priority_action action);
/* The conditions of both documents. A NULL for either authorises nothing. */
bool documents_authorise(const struct user_profile *profile, const struct group *group,
                         enum priority_action action);

/* 6.3.3.1.17. */
bool indicators_are_valid(const struct mcptt_info *info);

#endif
