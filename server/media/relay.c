#include "server/media/relay.h"

#include "common/mem.h"
#include "common/vec.h"
#include "server/core/clock.h"
#include "server/core/timer.h"
#include "server/media/description.h"
#include "server/media/media.h"
#include "server/media/udp/channel.h"

#include <stdlib.h>
#include <string.h>

enum {
    MAX_HELD = 8,
    MAX_HELD_SIZE = 1500,
};

struct side {
    struct channel_peer peer;
    struct description_history sent;
    bool owes_answer;
};

/* A floor control datagram that may have overtaken its sender's SDP answer. */
struct held {
    struct endpoint from;
    size_t size;
    uint8_t bytes[];
};

struct relay {
    char *address;
    struct channel channel;
    struct side sides[2];
    uint64_t next_origin;
    struct vec held;    /* oldest first */
    struct timer flush; /* at once, but after the SIP message or Connect that is being made */
    relay_control_handler *on_control;
    void *owner;
};

static enum relay_side opposite(enum relay_side side)
{
    return side == RELAY_CLIENT ? RELAY_UPSTREAM : RELAY_CLIENT;
}

static void on_speech(void *owner, const struct endpoint *from, const uint8_t *bytes, size_t size)
{
    const struct relay *relay = owner;
    const struct channel_peer *client = &relay->sides[RELAY_CLIENT].peer;
    const struct channel_peer *upstream = &relay->sides[RELAY_UPSTREAM].peer;

    if (!channel_is_speech(bytes, size))
        return;
    if (endpoint_equals(from, &client->speech))
        channel_send_speech(&relay->channel, client, upstream, bytes, size);
    else if (endpoint_equals(from, &upstream->speech))
        channel_send_speech(&relay->channel, upstream, client, bytes, size);
}

/* Returns false if it comes from neither peer. */
static bool pass_floor(const struct relay *relay, const struct endpoint *from, const uint8_t *bytes,
                       size_t size)
{
    bool from_client = endpoint_equals(from, &relay->sides[RELAY_CLIENT].peer.floor);
    const struct side *to = &relay->sides[from_client ? RELAY_UPSTREAM : RELAY_CLIENT];
    const struct side *sender = &relay->sides[from_client ? RELAY_CLIENT : RELAY_UPSTREAM];
    struct text room = {0};
    struct rtcp_app packet;

    if (!endpoint_equals(from, &sender->peer.floor))
        return false;

    struct rtcp_bytes rest = channel_read_floor(&sender->peer, bytes, size, &room);

    for (const uint8_t *start = rest.data; rtcp_app_next(&rest, &packet) == RTCP_READ_OK;
         start = rest.data) {
        if (!str_is(packet.name, "MCPC"))
            channel_send_floor(&relay->channel, &to->peer, start, (size_t)(rest.data - start));
        else if (from_client && relay->on_control)
            relay->on_control(relay->owner, &packet);
    }
    text_free(&room);
    return true;
}

static void flush_held(void *owner)
{
    struct relay *relay = owner;
    struct vec held = relay->held;

    timer_stop(&relay->flush);
    relay->held = (struct vec){0};
    VEC_FOREACH (const struct held, each, &held)
        pass_floor(relay, &each->from, each->bytes, each->size);
    vec_free(&held, free);
}

static void on_floor(void *owner, const struct endpoint *from, const uint8_t *bytes, size_t size)
{
    struct relay *relay = owner;

    if (timer_running(&relay->flush))
        flush_held(relay);
    if (pass_floor(relay, from, bytes, size) || relay->held.count == MAX_HELD ||
        size > MAX_HELD_SIZE ||
        !(relay->sides[RELAY_CLIENT].owes_answer || relay->sides[RELAY_UPSTREAM].owes_answer))
        return;
    struct held *held = mem_alloc(sizeof *held + size);

    held->from = *from;
    held->size = size;
    memcpy(held->bytes, bytes, size);
    vec_add(&relay->held, held);
}

static void forget_side(struct relay *relay, enum relay_side which)
{
    struct side *side = &relay->sides[which];

    timer_stop(&relay->flush);
    vec_free(&relay->held, free);
    channel_peer_set(&side->peer, NULL);
    free(side->sent.text);
    *side = (struct side){.sent = {.session_id = relay->next_origin++, .version = 1}};
}

struct relay *relay_new(const char *address)
{
    struct relay *relay = mem_alloc(sizeof *relay);

    if (!channel_open(&relay->channel, address, on_speech, on_floor, relay)) {
        free(relay);
        return NULL;
    }
    relay->address = str_copy(address);
    relay->next_origin = clock_wall_ms();
    timer_init(&relay->flush, "held-floor-messages", NULL, flush_held, relay);
    forget_side(relay, RELAY_CLIENT);
    forget_side(relay, RELAY_UPSTREAM);
    return relay;
}

void relay_free(struct relay *relay)
{
    if (!relay)
        return;
    forget_side(relay, RELAY_CLIENT);
    forget_side(relay, RELAY_UPSTREAM);
    channel_close(&relay->channel);
    free(relay->address);
    free(relay);
}

void relay_protect_floor(struct relay *relay, enum relay_side side, struct sip_hop *hop)
{
    struct channel_peer *peer = &relay->sides[side].peer;

    floor_guard_free(peer->guard);
    peer->guard = floor_guard_new(hop);
}

void relay_protect_speech(struct relay *relay, bool is_protected)
{
    relay->channel.speech_is_protected = is_protected;
}

void relay_forget_upstream(struct relay *relay)
{
    forget_side(relay, RELAY_UPSTREAM);
}

static void set_remote(struct relay *relay, enum relay_side side, const struct sdp *remote)
{
    channel_peer_set(&relay->sides[side].peer, remote);
    relay->sides[side].owes_answer = false;
    if (relay->held.count > 0)
        timer_start(&relay->flush, 0);
}

bool relay_set_remote(struct relay *relay, enum relay_side side, const struct sdp *remote)
{
    if (!media_is_acceptable(remote))
        return false;
    set_remote(relay, side, remote);
    return true;
}

const struct sdp *relay_remote(const struct relay *relay, enum relay_side side)
{
    return relay->sides[side].peer.remote;
}

/* Our end, saying what the model says. */
static struct sdp_local local_like(const struct relay *relay, const struct sdp *model)
{
    return (struct sdp_local){
        .address = relay->address,
        .speech_port = relay->channel.pair.ports.speech.number,
        .modes = model->speech.modes,
        .floor_port = model->floor.present ? relay->channel.pair.ports.floor.number : 0,
        .floor = model->floor.options,
        .key_management = model->key_management,
    };
}

const char *relay_offer(struct relay *relay, enum relay_side to, const struct sdp *offer)
{
    struct side *side = &relay->sides[to];

    if (!media_is_acceptable(offer))
        return NULL;
    struct sdp_local local = local_like(relay, offer);

    /* A pre-established session keeps its control channel through a call that has none. */
    if (to == RELAY_CLIENT && relay->on_control)
        local.floor_port = relay->channel.pair.ports.floor.number;
    side->owes_answer = true;
    if (side->peer.remote)
        return description_next(&side->sent, sdp_write_reoffer, side->peer.remote, local);
    return description_next(&side->sent, sdp_write_offer, offer, local);
}

const char *relay_answer(struct relay *relay, enum relay_side to, const struct sdp *offer,
                         const struct sdp *answer)
{
    struct side *side = &relay->sides[to];

    if (!media_is_acceptable(offer) ||
        (answer && !(media_is_acceptable(answer) && sdp_formats_meet(offer, answer))))
        return NULL;
    struct sdp_local local = local_like(relay, answer ? answer : offer);

    if (to == RELAY_CLIENT && relay->on_control)
        local.floor_port = relay->channel.pair.ports.floor.number;
    set_remote(relay, to, offer);
    if (answer) {
        set_remote(relay, opposite(to), answer);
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
    channel_send_floor(&relay->channel, &relay->sides[RELAY_CLIENT].peer, text_string(datagram),
                       datagram->length);
}
