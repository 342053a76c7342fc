/* The relay's one address towards the server. It listens on UDP and TCP, whichever it sends on. */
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
/* HOST:PORT */
const char *gate_name(const struct gate *gate);
/* Looks the server up, once. Returns NULL, or why it has no address. */
const char *gate_find_server(struct gate *gate);
/* Where every request goes, whatever its Route and Request-URI say. */
const struct hop *gate_server(const struct gate *gate);
/* Where the response to a request from that hop goes (RFC 3261 18.2.2). */
struct hop gate_way_back(const struct message *request, const struct hop *hop);
void gate_send(struct gate *gate, const struct hop *hop, const char *bytes, size_t size);

/* As in a Via: UDP or TCP. */
const char *gate_protocol(enum transport transport);

#endif
