/* The real wire: sofia-sip's transports and its loop. */
#ifndef SERVER_SIP_TRANSPORT_H
#define SERVER_SIP_TRANSPORT_H

#include "server/sip/stack.h"

/* Binds the listeners, after loop_open. NULL, with a line in errors, on failure. */
struct sip_wire *transport_open(const struct settings *settings, struct text *errors);
/* After the stack is freed. Takes NULL. */
void transport_close(struct sip_wire *wire);
/* Strings such as "udp:127.0.0.1:5060", with the ports that were bound. */
const struct vec *transport_listeners(const struct sip_wire *wire);
/* Those that linger to absorb retransmissions included. */
size_t transport_transaction_count(const struct sip_wire *wire);
/* One turn of the program's loop: waits at most this long, then does what is ready. */
void transport_step(struct sip_wire *wire, unsigned timeout_ms);

#endif
