#include "server/media/relay.h"

#include "common/mem.h"
#include "server/core/clock.h"
#include "server/media/datagram.h"
#include "server/media/description.h"
#include "server/media/media.h"

#include <stdlib.h>
#include <string.h>

enum {
    RTP_HEADER = 12,
    RTP_MAX_SIZE = 4096, /* over a second of AMR-WB at its highest rate */
    RTP_VERSION = 2,
    RTP_MARKER = 0x80,
};

struct channel {
    struct datagram_socket *socket;
    struct endpoint peer;
};

/* All zeros while it is closed. */
struct side {
    struct relay *relay;
    struct media_ports ports;
    struct channel speech, floor;
    struct sdp *remote;
    struct description_history sent;
};

struct relay {
    char *address;
    struct side sides[2];
    uint64_t next_origin;
    relay_control_handler *on_control;
    void *owner;
};

static struct side *opposite(const struct side *side)
{
    struct side *sides = side->relay->sides;

    return side == &sides[RELAY_CLIENT] ? &sides[RELAY_UPSTREAM] : &sides[RELAY_CLIENT];
}

static void channel_send(const struct channel *channel, const void *bytes, size_t size)
{
    if (channel->peer.size)
        datagram_send(channel->socket, &channel->peer, bytes, size);
}

/* The two peers may number the one codec differently. */
static void on_speech(void *owner, const struct endpoint *from, const uint8_t *bytes, size_t size)
{
    const struct side *side = owner;
    const struct side *other = opposite(side);
    uint8_t packet[RTP_MAX_SIZE];

    if (!endpoint_equals(from, &side->speech.peer) || !other->remote || size < RTP_HEADER ||
        size > sizeof packet || bytes[0] >> 6 != RTP_VERSION)
        return;
    memcpy(packet, bytes, size);
    packet[1] = (uint8_t)((bytes[1] & RTP_MARKER) | other->remote->speech.payload_type);
    channel_send(&other->speech, packet, size);
}

static void on_floor(void *owner, const struct endpoint *from, const uint8_t *bytes, size_t size)
{
    const struct side *side = owner;
    const struct relay *relay = side->relay;
    struct rtcp_bytes rest = {bytes, size};
    struct rtcp_app packet;

    if (!endpoint_equals(from, &side->floor.peer))
        return;
    bool from_client = side == &relay->sides[RELAY_CLIENT];

    for (const uint8_t *start = bytes; rtcp_app_next(&rest, &packet) == RTCP_READ_OK;
         start = rest.data) {
        if (!str_is(packet.name, "MCPC"))
            channel_send(&opposite(side)->floor, start, (size_t)(rest.data - start));
        else if (from_client && relay->on_control)
            relay->on_control(relay->owner, &packet);
    }
}

static void close_side(struct side *side)
{
    if (!side->relay)
        return;
    datagram_close(side->speech.socket);
    datagram_close(side->floor.socket);
    media_ports_close(&side->ports);
    sdp_unref(side->remote);
    free(side->sent.text);
    *side = (struct side){0};
}

static bool open_side(struct relay *relay, struct side *side)
{
    if (side->relay)
        return true;
    if (!media_ports_open(&side->ports, relay->address))
        return false;
    side->relay = relay;
    side->sent = (struct description_history){.session_id = relay->next_origin++, .version = 1};
    side->speech.socket = datagram_open(&side->ports.speech, on_speech, side);
    side->floor.socket = datagram_open(&side->ports.floor, on_floor, side);
    if (side->speech.socket && side->floor.socket)
        return true;
    close_side(side);
    return false;
}

struct relay *relay_new_client_side(const char *address)
{
    struct relay *relay = mem_alloc(sizeof *relay);

    relay->address = str_copy(address);
    relay->next_origin = clock_wall_ms();
    if (open_side(relay, &relay->sides[RELAY_CLIENT]))
        return relay;
    relay_free(relay);
    return NULL;
}

struct relay *relay_new(const char *address)
{
    struct relay *relay = relay_new_client_side(address);

    if (relay && relay_open_upstream(relay))
        return relay;
    relay_free(relay);
    return NULL;
}

void relay_free(struct relay *relay)
{
    if (!relay)
        return;
    close_side(&relay->sides[RELAY_CLIENT]);
    close_side(&relay->sides[RELAY_UPSTREAM]);
    free(relay->address);
    free(relay);
}

bool relay_open_upstream(struct relay *relay)
{
    return open_side(relay, &relay->sides[RELAY_UPSTREAM]);
}

void relay_close_upstream(struct relay *relay)
{
    close_side(&relay->sides[RELAY_UPSTREAM]);
}

static void set_remote(struct side *side, const struct sdp *remote)
{
    struct sdp *old = side->remote;

    if (!side->relay)
        return;
    side->remote = sdp_ref(remote);
    side->speech.peer = endpoint_of(remote->speech.address, remote->speech.port);
    side->floor.peer = endpoint_of(remote->floor.address, remote->floor.port);
    sdp_unref(old);
}

bool relay_set_remote(struct relay *relay, enum relay_side side, const struct sdp *remote)
{
    if (!media_is_acceptable(remote))
        return false;
    set_remote(&relay->sides[side], remote);
    return true;
}

const struct sdp *relay_remote(const struct relay *relay, enum relay_side side)
{
    return relay->sides[side].remote;
}

/* Our end of this side, saying what the model says. */
static struct sdp_local local_like(const struct side *side, const struct sdp *model)
{
    return (struct sdp_local){
        .address = side->relay->address,
        .speech_port = side->ports.speech.number,
        .floor_port = model->floor.present ? side->ports.floor.number : 0,
        .floor = model->floor.options,
        .key_management = model->key_management,
    };
}

const char *relay_offer(struct relay *relay, enum relay_side to, const struct sdp *offer)
{
    struct side *side = &relay->sides[to];

    if (!media_is_acceptable(offer))
        return NULL;
    struct sdp_local local = local_like(side, offer);

    /* A pre-established session keeps its control channel through a call that has none. */
    if (to == RELAY_CLIENT && relay->on_control)
        local.floor_port = side->ports.floor.number;
    if (side->remote)
        return description_next(&side->sent, sdp_write_reoffer, side->remote, local);
    return description_next(&side->sent, sdp_write_offer, offer, local);
}

const char *relay_answer(struct relay *relay, enum relay_side to, const struct sdp *offer,
                         const struct sdp *answer)
{
    struct side *side = &relay->sides[to];

    if (!media_is_acceptable(offer) || (answer && !media_is_acceptable(answer)))
        return NULL;
    struct sdp_local local = local_like(side, answer ? answer : offer);

    if (to == RELAY_CLIENT && relay->on_control)
        local.floor_port = side->ports.floor.number;
    set_remote(side, offer);
    if (answer) {
        set_remote(opposite(side), answer);
    } else {
        local.floor.granted = false;
        local.key_management = NULL;
    }
    return description_next(&side->sent, sdp_write_answer, offer, local);
}

void relay_intercept(struct relay *relay, relay_control_handler *handler, void *owner)
{
    relay->on_control = handler;
    relay->owner = owner;
}

void relay_send_control(struct relay *relay, const struct text *datagram)
{
    channel_send(&relay->sides[RELAY_CLIENT].floor, text_string(datagram), datagram->length);
}
