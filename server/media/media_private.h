/* What media.c and speech.c share. */
#ifndef SERVER_MEDIA_MEDIA_PRIVATE_H
#define SERVER_MEDIA_MEDIA_PRIVATE_H

#include "server/media/channel.h"
#include "server/media/description.h"
#include "server/media/media.h"

/* One talker's packets, each after its size. */
struct speech_buffer {
    uint8_t *bytes; /* NULL unless a leg is behind */
    size_t used;
    size_t legs_behind;
    const struct media_leg *talker; /* NULL until someone talks */
    uint64_t first_packet_us;
    struct timer playout;
};

struct media_session {
    char *address;
    char *originator;
    struct channel channel;
    struct sdp *model;
    uint64_t next_origin;
    bool floor_declined; /* by mc_no_floor_ctrl */
    bool has_floor;
    struct floor floor;
    TAILQ_HEAD(, media_leg) legs; /* oldest first */
    struct speech_buffer buffer;
};

struct media_leg {
    TAILQ_ENTRY(media_leg) link;
    struct media_session *session;
    char *user;
    struct sdp_local local;
    struct channel_peer peer;
    struct description_history sent;
    struct floor_participant floor;
    bool connected;
    bool implicit_request; /* accepted, and not yet made */
    bool behind;           /* it hears the buffer, and not yet the talker */
    size_t played;         /* bytes of the buffer */
};

/* A datagram_handler, whose owner is the session. */
void speech_receive(void *owner, const struct endpoint *from, const uint8_t *bytes, size_t size);
void speech_leg_connected(struct media_leg *leg);
void speech_leg_leaves(struct media_leg *leg);

#endif
