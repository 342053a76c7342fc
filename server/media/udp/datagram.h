/* Datagrams on a media port, in a module of its own so that tests can replace it. */
#ifndef SERVER_MEDIA_UDP_DATAGRAM_H
#define SERVER_MEDIA_UDP_DATAGRAM_H

#include "server/media/udp/endpoint.h"
#include "server/media/udp/ports.h"

#include <stddef.h>

struct datagram_socket;

/* It may close any socket. */
typedef void datagram_handler(void *owner, const struct endpoint *from, const uint8_t *bytes,
                              size_t size);

/* Borrows the port's socket. NULL if it cannot be watched. */
struct datagram_socket *datagram_open(const struct media_port *port);
/* Before the loop next runs. It replaces the handler, and may be called from one. */
void datagram_listen(struct datagram_socket *socket, datagram_handler *handler, void *owner);
/* What waits at first is handled before each datagram of socket. That handler closes nothing. */
void datagram_give_way(struct datagram_socket *socket, const struct datagram_socket *first);
/* Before the port is closed. Takes NULL. */
void datagram_close(struct datagram_socket *socket);
/* What cannot be sent at once is lost, as it might be on the way. */
void datagram_send(struct datagram_socket *socket, const struct endpoint *to, const void *bytes,
                   size_t size);

#endif
