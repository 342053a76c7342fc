#include "harness/wire/packet_table.h"

static const struct packet_kind PACKET_KINDS[] = {
    {"Connect", FAMILY_SESSION, 0, true},
    {"Disconnect", FAMILY_SESSION, 1, true},
    {"Acknowledge", FAMILY_SESSION, 2, false},
    {"Floor Request", FAMILY_FLOOR, 0, false},
    {"Floor Granted", FAMILY_FLOOR, 1, true},
    {"Floor Taken", FAMILY_FLOOR, 2, true},
    {"Floor Deny", FAMILY_FLOOR, 3, true},
    {"Floor Release", FAMILY_FLOOR, 4, true},
    {"Floor Idle", FAMILY_FLOOR, 5, true},
    {"Floor Revoke", FAMILY_FLOOR, 6, false},
    {"Floor Queue Position Request", FAMILY_FLOOR, 8, false},
    {"Floor Queue Position Info", FAMILY_FLOOR, 9, true},
    {"Floor Ack", FAMILY_FLOOR, 10, false},
    {"RTP", FAMILY_SPEECH, 0, false},
    {0},
};

static const char *const SESSION_TYPES[] = {"none", "private", "", "prearranged", "chat", NULL};
static const char *const ANSWER_STATES[] = {"unconfirmed", "confirmed", NULL};
static const char *const REASONS[] = {"accepted", "busy", "not-accepted", NULL};
static const char *const SOURCES[] = {"participant", "participating", "controlling",
                                      "non-controlling", NULL};
static const char *const INDICATORS[] = {
    "normal",   "broadcast",  "system",          "emergency",    "imminent-peril",
    "queueing", "dual-floor", "temporary-group", "multi-talker", NULL,
};

const struct packet_field PACKET_FIELDS[] = {
    {"audio-line", FAMILY_SESSION, 0, 2, FIELD_NUMBER, 0, 1, NULL},
    {"control-line", FAMILY_SESSION, 0, 2, FIELD_NUMBER, 1, 1, NULL},
    {"session-type", FAMILY_SESSION, 1, 1, FIELD_NUMBER, 0, 1, SESSION_TYPES},
    {"session-identity", FAMILY_SESSION, 1, 1, FIELD_TEXT, 1, 0, NULL},
    {"warning-text", FAMILY_SESSION, 2, 0, FIELD_TEXT, 0, 0, NULL},
    {"group-identity", FAMILY_SESSION, 3, 0, FIELD_TEXT, 0, 0, NULL},
    {"answer-state", FAMILY_SESSION, 4, 2, FIELD_NUMBER, 0, 2, ANSWER_STATES},
    {"inviting-user", FAMILY_SESSION, 5, 0, FIELD_TEXT, 0, 0, NULL},
    {"reason-code", FAMILY_SESSION, 6, 2, FIELD_NUMBER, 0, 2, REASONS},

    {"priority", FAMILY_FLOOR, 0, 2, FIELD_NUMBER, 0, 1, NULL},
    {"duration", FAMILY_FLOOR, 1, 2, FIELD_NUMBER, 0, 2, NULL},
    {"reject-cause", FAMILY_FLOOR, 2, 2, FIELD_NUMBER, 0, 2, NULL},
    {"reject-phrase", FAMILY_FLOOR, 2, 2, FIELD_TEXT, 2, 0, NULL},
    {"queue-position", FAMILY_FLOOR, 3, 2, FIELD_NUMBER, 0, 1, NULL},
    {"queue-priority", FAMILY_FLOOR, 3, 2, FIELD_NUMBER, 1, 1, NULL},
    {"granted-party", FAMILY_FLOOR, 4, 0, FIELD_TEXT, 0, 0, NULL},
    {"may-request", FAMILY_FLOOR, 5, 2, FIELD_NUMBER, 0, 2, NULL},
    {"user", FAMILY_FLOOR, 6, 0, FIELD_TEXT, 0, 0, NULL},
    {"queue-size", FAMILY_FLOOR, 7, 2, FIELD_NUMBER, 0, 2, NULL},
    {"sequence", FAMILY_FLOOR, 8, 2, FIELD_NUMBER, 0, 2, NULL},
    {"queued-user", FAMILY_FLOOR, 9, 0, FIELD_TEXT, 0, 0, NULL},
    {"source", FAMILY_FLOOR, 10, 2, FIELD_NUMBER, 0, 2, SOURCES},
    {"track-info", FAMILY_FLOOR, 11, 0, FIELD_HEX, 0, 0, NULL},
    {"message-type", FAMILY_FLOOR, 12, 2, FIELD_KIND, 0, 1, NULL},
    {"indicator", FAMILY_FLOOR, 13, 2, FIELD_BITS, 0, 2, INDICATORS},
    {"talker-ssrc", FAMILY_FLOOR, 14, 6, FIELD_NUMBER, 0, 4, NULL},
    {"functional-alias", FAMILY_FLOOR, 17, 0, FIELD_TEXT, 0, 0, NULL},

    /* The packet as one field, without its marker bit, contributors, extension and padding. */
    {"payload-type", FAMILY_SPEECH, 0, RTP_HEADER_SIZE, FIELD_NUMBER, 1, 1, NULL},
    {"sequence", FAMILY_SPEECH, 0, RTP_HEADER_SIZE, FIELD_NUMBER, 2, 2, NULL},
    {"timestamp", FAMILY_SPEECH, 0, RTP_HEADER_SIZE, FIELD_NUMBER, 4, 4, NULL},
    {"payload", FAMILY_SPEECH, 0, RTP_HEADER_SIZE, FIELD_HEX, RTP_HEADER_SIZE, 0, NULL},
    {0},
};

const struct packet_kind *packet_kind_named(const char *name)
{
    for (const struct packet_kind *kind = PACKET_KINDS; kind->name; kind++)
        if (str_is(kind->name, name))
            return kind;
    return NULL;
}

const struct packet_kind *packet_kind_of(enum packet_family family, unsigned subtype)
{
    for (const struct packet_kind *kind = PACKET_KINDS; kind->name; kind++)
        if (kind->family == family &&
            (subtype == kind->subtype ||
             (kind->may_ask && subtype == (kind->subtype | PACKET_ACK_BIT))))
            return kind;
    return NULL;
}

const struct packet_field *packet_field_named(enum packet_family family, const char *name)
{
    for (const struct packet_field *field = PACKET_FIELDS; field->name; field++)
        if (field->family == family && str_is(field->name, name))
            return field;
    return NULL;
}

const char *packet_family_name(enum packet_family family)
{
    return family == FAMILY_SESSION ? "MCPC" : "MCPT";
}

enum packet_family packet_family(const char *kind)
{
    const struct packet_kind *found = packet_kind_named(kind);

    return found ? found->family : FAMILY_NONE;
}

const char *packet_kind_at(size_t index)
{
    return PACKET_KINDS[index].name;
}

bool packet_has_field(const char *name)
{
    for (const struct packet_field *field = PACKET_FIELDS; field->name; field++)
        if (str_is(field->name, name))
            return true;
    return str_is(name, "ack") || str_is(name, "ssrc");
}
