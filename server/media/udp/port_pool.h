/* Keeps the ports of ended calls for a moment, since opening and closing a pair is dear. */
#ifndef SERVER_MEDIA_UDP_PORT_POOL_H
#define SERVER_MEDIA_UDP_PORT_POOL_H

#include "server/media/udp/datagram.h"

enum {
    PORT_POOL_REST_US = 250000, /* for the last call's late packets to show */
    PORT_POOL_IDLE_US = 1000000,
};

/* Bound and watched. */
struct port_pair {
    struct media_ports ports;
    struct datagram_socket *speech, *floor;
};

/* Until it is open, nothing is kept. From then on, all ports must be at one address. */
void port_pool_open(void);
void port_pool_close(void);
/* False if there are no ports to be had. The taker sets the handlers of both sockets. */
bool port_pool_take(struct port_pair *pair, const char *address);
void port_pool_give_back(struct port_pair *pair);
/* Closes the pairs that nobody has wanted in time. */
void port_pool_close_idle(void);

#endif
