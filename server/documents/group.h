/* A group document (TS 24.481 7.2). It never changes once it is loaded. */
#ifndef SERVER_DOCUMENTS_GROUP_H
#define SERVER_DOCUMENTS_GROUP_H

#include "server/documents/types.h"

/* The actions of the ruleset. */
enum group_right {
    GROUP_MAY_INITIATE,
    GROUP_MAY_JOIN,
    GROUP_MAY_CALL_EMERGENCY,
    GROUP_MAY_CALL_IMMINENT_PERIL,
    GROUP_MAY_ALERT,
    GROUP_MAY_SEE_CONFERENCE_STATE,
    GROUP_MAY_GET_MEMBER_LIST,
    GROUP_MAY_GET_AFFILIATION_LIST,
    GROUP_RIGHT_COUNT
};

/* What happens when TNG1 expires. */
enum tng1_action {
    TNG1_ABANDON,
    TNG1_PROCEED
};

struct group_member {
    char *id;
    char *participant_type; /* or NULL */
    uint16_t rights;        /* ask group_allows */
    uint8_t priority;       /* larger is higher; 0 if not given */
    bool required;
    bool affiliation_required;
    bool receive_only;
    bool multi_talker;
};

struct group {
    char *id;
    char *display_name;           /* or NULL */
    struct group_member *members; /* in the document's order */
    size_t member_count;

    bool prearranged; /* on-network-invite-members; otherwise a chat group */
    bool disabled;
    bool preconfigured_only;
    bool supports_mcptt;         /* false if supported-services is there and lacks MCPTT speech */
    uint32_t max_participants;   /* or LIMIT_NONE */
    uint32_t minimum_to_start;   /* 0 if not given */
    uint32_t minimum_affiliated; /* 0 if not given */
    uint32_t priority;

    int64_t tng1_ms; /* or DURATION_NONE */
    enum tng1_action tng1_action;
    int64_t tng3_ms;                   /* or DURATION_NONE */
    int64_t hang_time_ms;              /* T4 */
    int64_t emergency_timeout_ms;      /* or DURATION_NONE */
    int64_t imminent_peril_timeout_ms; /* or DURATION_NONE */

    bool temporary;
    char *regrouped_into;         /* the temporary group that this is a constituent of, or NULL */
    char *regrouped_by;           /* who asked for that, or NULL */
    struct uri_list constituents; /* of this temporary group, or of regrouped_into */

    bool protect_media;
    bool protect_floor_control;
    bool audio_cut_in;
    bool multi_talker;

    /* Private. */
    uint32_t *slots;
    size_t slot_count;
};

/* Reads one document. Returns NULL if it has errors; name stands for the file in the report. */
const struct group *group_parse(const char *bytes, size_t size, const char *name,
                                struct document_report *report);
/* For a temporary group: the settings of another document, with no members or constituents yet. */
struct group *group_derive(const struct group *model, const char *id);
/* Copies the entry, unless its ID is there already. Returns the one in the list; others may move.
 */
struct group_member *group_add_member(struct group *group, const struct group_member *entry);
/* Takes NULL. */
void group_document_free(const struct group *group);

/* In constant time. NULL for a NULL id or one that is not in the list. */
const struct group_member *group_find_member(const struct group *group, const char *user_id);
/*
 * Whether the user is a member to whom a rule grants this. Initiating and joining also need
 * supports_mcptt, so these two are all of TS 24.379 6.3.5.4 and 6.3.5.3.
 */
bool group_allows(const struct group *group, const char *user_id, enum group_right right);

#endif
