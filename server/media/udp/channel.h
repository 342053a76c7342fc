/* Our pair of open ports, and the peer at the far end of it. */
#ifndef SERVER_MEDIA_UDP_CHANNEL_H
#define SERVER_MEDIA_UDP_CHANNEL_H

#include "server/bodies/sdp.h"
#include "server/media/udp/port_pool.h"
#include "server/protection/floor_guard.h"

enum {
    RTP_MAX_SIZE = 4096 /* over a second of AMR-WB at its highest rate */
};

struct channel {
    struct port_pair pair;
    bool speech_is_protected; /* from end to end, so that no byte of it may change */
};

/* Starts as {0}. Many may share a channel, and are told apart by their addresses. */
struct channel_peer {
    struct sdp *remote; /* or NULL */
    struct endpoint speech, floor;
    struct floor_guard *guard; /* NULL: its floor control is in clear */
};

/* False, with nothing open, if there are no ports to be had. on_speech must close nothing. */
bool channel_open(struct channel *channel, const char *address, datagram_handler *on_speech,
                  datagram_handler *on_floor, void *owner);
void channel_close(struct channel *channel);
/* With NULL it forgets the peer, and frees its guard. */
void channel_peer_set(struct channel_peer *peer, const struct sdp *remote);

/* Whether it is an RTP packet of a size that we carry. */
bool channel_is_speech(const uint8_t *bytes, size_t size);
/* Sends such a packet under the peer's own payload type, if the peer takes speech. */
void channel_send_speech(const struct channel *channel, const struct channel_peer *from,
                         const struct channel_peer *to, const uint8_t *bytes, size_t size);
void channel_send_floor(const struct channel *channel, const struct channel_peer *to,
                        const void *bytes, size_t size);
/* The peer's datagram in clear, perhaps in room, which is to be freed. Empty if it is refused. */
struct rtcp_bytes channel_read_floor(const struct channel_peer *from, const uint8_t *bytes,
                                     size_t size, struct text *room);

#endif
