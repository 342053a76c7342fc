/* The floor control messages (TS 24.380 8.2). */
#ifndef SERVER_MEDIA_FLOOR_MESSAGE_H
#define SERVER_MEDIA_FLOOR_MESSAGE_H

#include "common/rtcp_app.h"

/* The subtypes, without the bit that asks for a Floor Ack. */
enum floor_type {
    FLOOR_REQUEST = 0,
    FLOOR_GRANTED = 1,
    FLOOR_TAKEN = 2,
    FLOOR_DENY = 3,
    FLOOR_RELEASE = 4,
    FLOOR_IDLE = 5,
    FLOOR_REVOKE = 6,
    FLOOR_POSITION_REQUEST = 8,
    FLOOR_POSITION_INFO = 9,
    FLOOR_ACK = 10,
};

enum floor_cause {
    DENY_FLOOR_TAKEN = 1,
    DENY_ONLY_PARTICIPANT = 3,
    DENY_RECEIVE_ONLY = 5,
    DENY_QUEUE_FULL = 7,
    REVOKE_TOO_LONG = 2,
    REVOKE_NO_PERMISSION = 3,
    REVOKE_PRE_EMPTED = 4,
};

enum floor_indicator {
    INDICATOR_NORMAL = 0x8000,
    INDICATOR_BROADCAST = 0x4000,
    INDICATOR_EMERGENCY = 0x1000,
    INDICATOR_IMMINENT_PERIL = 0x0800,
    INDICATOR_QUEUEING = 0x0400,
};

enum {
    POSITION_NOT_QUEUED = 254,
    POSITION_UNKNOWN = 255,
};

/* The value of a Track Info field, which is well formed. All zeros if there is none. */
struct floor_track {
    uint8_t size;
    uint8_t bytes[UINT8_MAX];
};

/* Whether they have the same participant references, or both are absent. */
bool floor_track_equals(const struct floor_track *a, const struct floor_track *b);
/* True if it is absent. */
bool floor_track_can_queue(const struct floor_track *track);

/* From a participant. */
struct floor_input {
    enum floor_type type;
    bool wants_ack;
    uint32_t ssrc;
    uint8_t priority; /* 0, the default, if it is not given */
    struct floor_track track;
};

/* False unless it is a Floor Request, Floor Release or Floor Queue Position Request. */
bool floor_message_read(const struct rtcp_app *packet, struct floor_input *input);

/* To a participant. The type decides which of these are written. */
struct floor_output {
    enum floor_type type;
    uint16_t duration_s;
    uint8_t priority, position;
    enum floor_cause cause;
    const char *talker; /* left out if it is too long for its field */
    uint32_t talker_ssrc;
    bool may_request;
    uint16_t sequence, indicator;
    enum floor_type acknowledged;
    const struct floor_track *track; /* or NULL */
};

void floor_message_write(struct text *datagram, uint32_t ssrc, const struct floor_output *output);

#endif
