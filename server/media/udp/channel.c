#include "server/media/udp/channel.h"

#include "server/media/udp/amr.h"

#include <string.h>

enum {
    RTP_HEADER = 12,
    RTP_VERSION = 2,
    RTP_MARKER = 0x80,
    RTCP_FIRST_TYPE = 192, /* RFC 5761 4 */
    RTCP_LAST_TYPE = 223,
};

bool channel_open(struct channel *channel, const char *address, datagram_handler *on_speech,
                  datagram_handler *on_floor, void *owner)
{
    if (!port_pool_take(&channel->pair, address))
        return false;
    datagram_listen(channel->pair.speech, on_speech, owner);
    datagram_listen(channel->pair.floor, on_floor, owner);
    /* A Floor Release must not overtake the last words. */
    datagram_give_way(channel->pair.floor, channel->pair.speech);
    return true;
}

void channel_close(struct channel *channel)
{
    port_pool_give_back(&channel->pair);
}

void channel_peer_set(struct channel_peer *peer, const struct sdp *remote)
{
    struct sdp *old = peer->remote;

    if (!remote)
        floor_guard_free(peer->guard);
    *peer = (struct channel_peer){.remote = sdp_ref(remote), .guard = remote ? peer->guard : NULL};
    if (remote) {
        peer->speech = endpoint_of(remote->speech.address, remote->speech.port);
        peer->floor = endpoint_of(remote->floor.address, remote->floor.port);
    }
    sdp_unref(old);
}

bool channel_is_speech(const uint8_t *bytes, size_t size)
{
    return size >= RTP_HEADER && size <= RTP_MAX_SIZE && bytes[0] >> 6 == RTP_VERSION &&
           (bytes[1] < RTCP_FIRST_TYPE || bytes[1] > RTCP_LAST_TYPE);
}

void channel_send_speech(const struct channel *channel, const struct channel_peer *from,
                         const struct channel_peer *to, const uint8_t *bytes, size_t size)
{
    uint8_t packet[RTP_MAX_SIZE];

    if (!to->speech.size || to->remote->speech.direction == SDP_SENDONLY ||
        to->remote->speech.direction == SDP_INACTIVE)
        return;
    if (channel->speech_is_protected) {
        datagram_send(channel->pair.speech, &to->speech, bytes, size);
        return;
    }
    if (from->remote->speech.octet_aligned == to->remote->speech.octet_aligned)
        memcpy(packet, bytes, size);
    else
        size = amr_repack(packet, sizeof packet, bytes, size, from->remote->speech.octet_aligned);
    if (!size)
        return;
    packet[1] = (uint8_t)((bytes[1] & RTP_MARKER) | to->remote->speech.payload_type);
    datagram_send(channel->pair.speech, &to->speech, packet, size);
}

void channel_send_floor(const struct channel *channel, const struct channel_peer *to,
                        const void *bytes, size_t size)
{
    struct text sealed = {0};

    if (!to->floor.size)
        return;
    if (!to->guard) {
        datagram_send(channel->pair.floor, &to->floor, bytes, size);
        return;
    }
    floor_guard_seal(to->guard, &sealed, (struct rtcp_bytes){bytes, size});
    if (sealed.length)
        datagram_send(channel->pair.floor, &to->floor, sealed.data, sealed.length);
    text_free(&sealed);
}

struct rtcp_bytes channel_read_floor(const struct channel_peer *from, const uint8_t *bytes,
                                     size_t size, struct text *room)
{
    if (!from->guard)
        return (struct rtcp_bytes){bytes, size};
    floor_guard_open(from->guard, room, (struct rtcp_bytes){bytes, size});
    return (struct rtcp_bytes){(const uint8_t *)text_string(room), room->length};
}
