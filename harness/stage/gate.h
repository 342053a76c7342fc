/* The relay's one address towards the server. It listens on UDP, and on TCP or TLS. */
#ifndef HARNESS_STAGE_GATE_H
#define HARNESS_STAGE_GATE_H

#include "common/text.h"
#include "harness/stage/address.h"
#include "harness/stage/loop.h"
#include "harness/target/link.h"
#include "harness/wire/message.h"

/* The far end of a message. */
struct hop {
    enum transport transport;
    unsigned connection; /* 0 for the one to the server */
    union address address;
    int64_t arrived_us; /* of a message from there; otherwise 0 */
    bool cut_off;       /* that message had no end, so the rest of its connection is dropped */
};

struct gate_listener {
    /* Takes the message. */
    void (*received)(void *owner, struct message *message, const struct hop *hop);
    void (*unreachable)(void *owner, const char *cause);
    void *owner;
};

struct gate;

struct gate *gate_open(struct loop *loop, const struct link *link, struct gate_listener listener,
                       struct text *errors);
void gate_close(struct gate *gate);

const union address *gate_address(const struct gate *gate);
/* Where the server is told that it is. */
const union address *gate_advertised(const struct gate *gate);
/* The same as HOST:PORT, where the host may be a name. */
const char *gate_name(const struct gate *gate);
/* Looks the server up, once. Returns NULL, or why it has no address. */
const char *gate_find_server(struct gate *gate);
/* Where every request goes, whatever its Route and Request-URI say. */
const struct hop *gate_server(const struct gate *gate);
/* The server itself, even behind a proxy. */
const union address *gate_server_host(const struct gate *gate);
/* Where the response to a request from that hop goes (RFC 3261 18.2.2). */
struct hop gate_way_back(const struct message *request, const struct hop *hop);
void gate_send(struct gate *gate, const struct hop *hop, const char *bytes, size_t size);
/* Retransmits what is due of its own answers to challenges. */
void gate_tick(struct gate *gate);
/* That Call-ID is done with. */
void gate_forget(struct gate *gate, const char *call_id);

/* As in a Via: UDP, TCP or TLS. */
const char *gate_protocol(enum transport transport);

#endif
