#include "server/documents/profile.h"

#include <stdlib.h>

#include "common/mem.h"
#include "server/documents/ruleset.h"

static const struct rule_action actions[USER_RIGHT_COUNT] = {
    [USER_MAY_CALL_PRIVATE] = {PROFILE_NS, "allow-private-call"},
    [USER_MAY_CALL_ANY_USER] = {PROFILE_NS, "allow-private-call-to-any-user"},
    [USER_MAY_BE_CALLED_PRIVATE] = {PROFILE_NS, "allow-private-call-participation"},
    [USER_MAY_BE_CALLED_BY_ANY_USER] = {PROFILE_NS, "allow-to-receive-private-call-from-any-user"},
    [USER_MAY_COMMENCE_MANUAL] = {PROFILE_NS, "allow-manual-commencement"},
    [USER_MAY_COMMENCE_AUTOMATIC] = {PROFILE_NS, "allow-automatic-commencement"},
    [USER_MAY_FORCE_AUTO_ANSWER] = {PROFILE_NS, "allow-force-auto-answer"},
    [USER_MAY_CALL_FIRST_TO_ANSWER] = {PROFILE_NS, "allow-request-first-to-answer-call"},
    [USER_MAY_CALL_EMERGENCY_GROUP] = {PROFILE_NS, "allow-emergency-group-call"},
    [USER_MAY_CANCEL_EMERGENCY_GROUP] = {PROFILE_NS, "allow-cancel-group-emergency"},
    [USER_MAY_CALL_EMERGENCY_PRIVATE] = {PROFILE_NS, "allow-emergency-private-call"},
    [USER_MAY_CANCEL_EMERGENCY_PRIVATE] = {PROFILE_NS, "allow-cancel-private-emergency-call"},
    [USER_MAY_CALL_IMMINENT_PERIL] = {PROFILE_NS, "allow-imminent-peril-call"},
    [USER_MAY_CANCEL_IMMINENT_PERIL] = {PROFILE_NS, "allow-cancel-imminent-peril"},
    [USER_MAY_ALERT] = {PROFILE_NS, "allow-activate-emergency-alert"},
    [USER_MAY_CANCEL_ALERT] = {PROFILE_NS, "allow-cancel-emergency-alert"},
    [USER_MAY_SEE_AFFILIATED_GROUPS] = {PROFILE_NS, "allow-request-affiliated-groups"},
    [USER_MAY_AFFILIATE_OTHERS] = {PROFILE_NS, "allow-request-to-affiliate-other-users"},
    [USER_MAY_REGROUP] = {PROFILE_NS, "allow-regroup"},
    [USER_MAY_OVERRIDE_TRANSMISSION] = {PROFILE_NS, "allow-override-of-transmission"},
    [USER_MAY_SEND_LOCATION_WHEN_TALKING] = {PROFILE_NS, "allow-location-info-when-talking"},
    [USER_MAY_TAKE_OVER_ALIAS] = {PROFILE_NS, "allow-takeover-functional-alias-other-user"},
    [USER_MAY_SEE_NON_ACKNOWLEDGED] = {PROFILE_NS,
                                       "allow-to-receive-non-acknowledged-users-information"},
};

bool profile_allows(const struct user_profile *profile, enum user_right right)
{
    return profile && profile->enabled && profile->rights >> right & 1;
}

bool profile_target_admits(const struct profile_target *target, const char *uri)
{
    return target->uri && (target->info == ENTRY_CURRENTLY_SELECTED_GROUP ||
                           target->info == ENTRY_LOCALLY_DETERMINED || str_is(target->uri, uri));
}

static const xmlNode *child(struct reader *reader, const xmlNode *parent, const char *name)
{
    return reader_child(reader, parent, PROFILE_NS, name);
}

/* A child that later releases added, in anyExt or outside it. */
static const xmlNode *extension(struct reader *reader, const xmlNode *parent, const char *name)
{
    const xmlNode *found = child(reader, parent, name);

    READER_FOREACH (any, reader, parent, PROFILE_NS, "anyExt")
        if (!found)
            found = child(reader, any, name);
    return found;
}

static char *read_entry(struct reader *reader, const xmlNode *entry)
{
    const xmlNode *uri = child(reader, entry, "uri-entry");

    if (entry && !uri)
        reader_error(reader, entry, "<%s> needs a <uri-entry>", xml_name(entry));
    return reader_uri(reader, uri, NULL);
}

static void read_entries(struct uri_list *list, struct reader *reader, const xmlNode *parent,
                         const char *name)
{
    READER_FOREACH (entry, reader, parent, PROFILE_NS, name)
        uri_list_add(list, read_entry(reader, entry));
}

/* The entry is in parent's child of this name, or in parent itself, or in the drafts' Recipient. */
static struct profile_target read_target(struct reader *reader, const xmlNode *parent,
                                         const char *holder_name)
{
    static const char *const infos[] = {
        [ENTRY_DEDICATED_GROUP] = "DedicatedGroup",
        [ENTRY_CURRENTLY_SELECTED_GROUP] = "UseCurrentlySelectedGroup",
        [ENTRY_PRECONFIGURED] = "UsePreConfigured",
        [ENTRY_LOCALLY_DETERMINED] = "LocallyDetermined",
    };
    const xmlNode *holder = holder_name ? child(reader, parent, holder_name) : NULL;

    if (!holder)
        holder = child(reader, parent, "Recipient");
    const xmlNode *entry = child(reader, holder ? holder : parent, "entry");
    struct profile_target target = {.uri = read_entry(reader, entry)};
    char *info = xml_attribute(entry, "entry-info");

    for (size_t i = 0; i < ARRAY_LEN(infos); i++)
        if (str_is(info, infos[i]))
            target.info = (enum entry_info)i;
    if (info && target.info == ENTRY_INFO_ABSENT)
        reader_error(reader, entry, "entry-info must be %s, %s, %s or %s, not \"%.60s\"", infos[1],
                     infos[2], infos[3], infos[4], info);
    free(info);
    return target;
}

static void read_private_calls(struct user_profile *profile, struct reader *reader,
                               const xmlNode *calls)
{
    read_entries(&profile->private_call_list, reader, child(reader, calls, "PrivateCallList"),
                 "PrivateCallURI");
    read_entries(&profile->private_call_list, reader, calls, "entry"); /* as in the drafts */
    profile->emergency_recipient =
        read_target(reader, child(reader, calls, "EmergencyCall"), "MCPTTPrivateRecipient");
}

static void read_group_calls(struct user_profile *profile, struct reader *reader,
                             const xmlNode *calls)
{
    profile->max_calls = reader_number(reader, child(reader, calls, "MaxSimultaneousCallsN6"), 1,
                                       UINT32_MAX, LIMIT_NONE);
    profile->priority = reader_number(reader, child(reader, calls, "Priority"), 0, UINT16_MAX, 0);
    profile->emergency_group =
        read_target(reader, child(reader, calls, "EmergencyCall"), "MCPTTGroupInitiation");
    profile->imminent_peril_group =
        read_target(reader, child(reader, calls, "ImminentPerilCall"), "MCPTTGroupInitiation");
    profile->alert_group = read_target(reader, child(reader, calls, "EmergencyAlert"), NULL);
}

static void read_on_network(struct user_profile *profile, struct reader *reader,
                            const xmlNode *network)
{
    const xmlNode *incoming = extension(reader, network, "IncomingPrivateCallList");

    profile->max_affiliations = reader_number(reader, child(reader, network, "MaxAffiliationsN2"),
                                              0, UINT32_MAX, LIMIT_NONE);
    profile->alert_recipient =
        read_target(reader, child(reader, network, "PrivateEmergencyAlert"), NULL);
    READER_FOREACH (list, reader, network, PROFILE_NS, "MCPTTGroupInfo")
        read_entries(&profile->groups, reader, list, "entry");
    READER_FOREACH (list, reader, network, PROFILE_NS, "ImplicitAffiliations")
        read_entries(&profile->implicit_affiliations, reader, list, "entry");
    read_entries(&profile->functional_aliases, reader,
                 extension(reader, network, "FunctionalAliasList"), "entry");
    read_entries(&profile->incoming_private_call_list, reader, incoming, "PrivateCallURI");
    read_entries(&profile->incoming_private_call_list, reader, incoming, "entry");
}

static uint32_t read_index(struct reader *reader)
{
    char *text = xml_attribute(reader->root, "user-profile-index");
    uint32_t index = 0;

    if (text && (!reader_parse_number(text, &index) || index > UINT8_MAX))
        reader_error(reader, reader->root,
                     "user-profile-index must be from 0 to 255, not \"%.60s\"", text);
    free(text);
    return index;
}

const struct user_profile *profile_read(struct reader *reader)
{
    if (!reader_expect_root(reader, PROFILE_NS, "mcptt-user-profile"))
        return NULL;
    const xmlNode *root = reader->root;
    const xmlNode *common = child(reader, root, "Common");
    const xmlNode *id = child(reader, common, "MCPTTUserID");
    struct user_profile *profile = mem_alloc(sizeof(*profile));
    struct ruleset ruleset;

    profile->id = id ? read_entry(reader, id) : reader_uri(reader, root, "XUI-URI");
    profile->index = read_index(reader);
    profile->enabled = reader_boolean(reader, child(reader, root, "Status"), true);
    profile->preselected = reader_flag(reader, child(reader, root, "Pre-selected-indication"));
    profile->organisation = xml_text(child(reader, common, "MissionCriticalOrganization"));
    profile->participant_type = xml_text(child(reader, common, "ParticipantType"));
    read_private_calls(profile, reader, child(reader, common, "PrivateCall"));
    read_group_calls(profile, reader, child(reader, common, "MCPTT-group-call"));
    read_on_network(profile, reader, child(reader, root, "OnNetwork"));
    ruleset_read(&ruleset, reader, root, actions, ARRAY_LEN(actions));
    if (profile->id)
        profile->rights = ruleset_rights(&ruleset, profile->id);
    ruleset_free(&ruleset);
    return profile;
}

void user_profile_free(const struct user_profile *profile)
{
    struct user_profile *owned = (struct user_profile *)profile;

    if (!owned)
        return;
    free(owned->id);
    free(owned->organisation);
    free(owned->participant_type);
    free(owned->emergency_group.uri);
    free(owned->imminent_peril_group.uri);
    free(owned->alert_group.uri);
    free(owned->emergency_recipient.uri);
    free(owned->alert_recipient.uri);
    uri_list_free(&owned->groups);
    uri_list_free(&owned->implicit_affiliations);
    uri_list_free(&owned->private_call_list);
    uri_list_free(&owned->incoming_private_call_list);
    uri_list_free(&owned->functional_aliases);
    free(owned);
}
