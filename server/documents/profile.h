/* A user profile (TS 24.484 8.3). It never changes once it is loaded. */
#ifndef SERVER_DOCUMENTS_PROFILE_H
#define SERVER_DOCUMENTS_PROFILE_H

#include "server/documents/types.h"

/* The actions of the ruleset. */
enum user_right {
    USER_MAY_CALL_PRIVATE,
    USER_MAY_CALL_ANY_USER,
    USER_MAY_BE_CALLED_PRIVATE,
    USER_MAY_BE_CALLED_BY_ANY_USER,
    USER_MAY_COMMENCE_MANUAL,
    USER_MAY_COMMENCE_AUTOMATIC,
    USER_MAY_FORCE_AUTO_ANSWER,
    USER_MAY_CALL_FIRST_TO_ANSWER,
    USER_MAY_CALL_EMERGENCY_GROUP,
    USER_MAY_CANCEL_EMERGENCY_GROUP,
    USER_MAY_CALL_EMERGENCY_PRIVATE,
    USER_MAY_CANCEL_EMERGENCY_PRIVATE,
    USER_MAY_CALL_IMMINENT_PERIL,
    USER_MAY_CANCEL_IMMINENT_PERIL,
    USER_MAY_ALERT,
    USER_MAY_CANCEL_ALERT,
    USER_MAY_SEE_AFFILIATED_GROUPS,
    USER_MAY_AFFILIATE_OTHERS,
    USER_MAY_REGROUP,
    USER_MAY_OVERRIDE_TRANSMISSION,
    USER_MAY_SEND_LOCATION_WHEN_TALKING,
    USER_MAY_TAKE_OVER_ALIAS,
    USER_MAY_SEE_NON_ACKNOWLEDGED,
    USER_RIGHT_COUNT
};

enum entry_info {
    ENTRY_INFO_ABSENT,
    ENTRY_DEDICATED_GROUP,
    ENTRY_CURRENTLY_SELECTED_GROUP,
    ENTRY_PRECONFIGURED,
    ENTRY_LOCALLY_DETERMINED
};

/* Whom a priority call or an alert may go to. */
struct profile_target {
    char *uri; /* NULL if the profile has no such entry */
    enum entry_info info;
};

struct user_profile {
    char *id; /* MCPTTUserID, or else XUI-URI */
    uint32_t index;
    bool enabled;
    bool preselected;
    char *organisation;     /* or NULL */
    char *participant_type; /* or NULL */
    uint32_t rights;        /* ask profile_allows */
    uint32_t priority;
    uint32_t max_calls;        /* N6, or LIMIT_NONE */
    uint32_t max_affiliations; /* N2, or LIMIT_NONE */

    struct profile_target emergency_group;
    struct profile_target imminent_peril_group;
    struct profile_target alert_group;
    struct profile_target emergency_recipient;
    struct profile_target alert_recipient;

    struct uri_list groups;
    struct uri_list implicit_affiliations;
    struct uri_list private_call_list;
    struct uri_list incoming_private_call_list;
    struct uri_list functional_aliases;
};

/* Takes NULL. */
void user_profile_free(const struct user_profile *profile);

/* A NULL or disabled profile allows nothing. */
bool profile_allows(const struct user_profile *profile, enum user_right right);
/*
 * The target rule of TS 24.379 6.3.3.1.13: the entry is there, and either leaves the choice to the
 * user or names this group or user.
 */
bool profile_target_admits(const struct profile_target *target, const char *uri);

#endif
