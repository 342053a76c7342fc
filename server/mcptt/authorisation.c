#include "server/mcptt/authorisation.h"

bool profile_authorises(const struct user_profile *profile, const char *group_id,
                        enum priority_action action)
{
    switch (action) {
    case ACTION_ALERT:
        return profile_allows(profile, USER_MAY_ALERT) &&
               profile_target_admits(&profile->alert_group, group_id);
    case ACTION_EMERGENCY_CALL:
        return profile_allows(profile, USER_MAY_CALL_EMERGENCY_GROUP) &&
               profile_target_admits(&profile->emergency_group, group_id);
    case ACTION_IMMINENT_PERIL_CALL:
        return profile_allows(profile, USER_MAY_CALL_IMMINENT_PERIL) &&
               profile_target_admits(&profile->imminent_peril_group, group_id);
    case ACTION_CANCEL_ALERT:
        return profile_allows(profile, USER_MAY_CANCEL_ALERT);
    case ACTION_CANCEL_EMERGENCY:
        return profile_allows(profile, USER_MAY_CANCEL_EMERGENCY_GROUP);
    case ACTION_CANCEL_IMMINENT_PERIL:
        return profile_allows(profile, USER_MAY_CANCEL_IMMINENT_PERIL);
    }
    return false;
}

bool profile_authorises_private(const struct user_profile *profile, const char *user_id,
                                enum priority_action action)
{
    switch (action) {
    case ACTION_ALERT:
        return profile_allows(profile, USER_MAY_ALERT) &&
               profile_target_admits(&profile->alert_recipient, user_id);
    case ACTION_EMERGENCY_CALL:
        return profile_allows(profile, USER_MAY_CALL_EMERGENCY_PRIVATE) &&
               profile_target_admits(&profile->emergency_recipient, user_id);
    case ACTION_CANCEL_ALERT:
        return profile_allows(profile, USER_MAY_CANCEL_ALERT);
    case ACTION_CANCEL_EMERGENCY:
        return profile_allows(profile, USER_MAY_CANCEL_EMERGENCY_PRIVATE);
    default:
        return false;
    }
}

bool group_authorises(const struct group *group, const char *user_id, enum priority_action action)
{
    switch (action) {
    case ACTION_ALERT:
        return group_allows(group, user_id, GROUP_MAY_ALERT);
    case ACTION_EMERGENCY_CALL:
        return group_allows(group, user_id, GROUP_MAY_CALL_EMERGENCY);
    case ACTION_IMMINENT_PERIL_CALL:
        return group_allows(group, user_id, GROUP_MAY_CALL_IMMINENT_PERIL);
    default: /* the group document has no say in a cancellation */
        return true;
    }
}

bool documents_authorise(const struct user_profile *profile, const struct group *group,
                         enum priority_action action)
{
    return profile && group && profile_authorises(profile, group->id, action) &&
           group_authorises(group, profile->id, action);
}

bool indicators_are_valid(const struct mcptt_info *info)
{
    if (info->imminent_peril != IND_ABSENT)
        return info->emergency == IND_ABSENT && info->alert == IND_ABSENT;
    return info->emergency != IND_TRUE || info->alert != IND_ABSENT;
}
