/* Between gate_open.c, which finds the gate's addresses, and gate.c, which moves its messages. */
#ifndef HARNESS_STAGE_GATE_PRIVATE_H
#define HARNESS_STAGE_GATE_PRIVATE_H

#include "harness/stage/auth.h"
#include "harness/stage/gate.h"
#include "harness/stage/tls.h"

struct gate {
    struct loop *loop;
    const struct link *link;
    struct gate_listener listener;
    union address address;
    union address advertised;
    char *name;
    struct hop server;
    union address server_host;
    struct tls *tls; /* NULL unless that is the transport */
    struct auth auth;
    struct watcher udp;
    struct watcher tcp;
    struct vec connections;
    unsigned last_connection;
};

/* Takes the two bound sockets. */
void gate_start(struct gate *gate, int udp, int tcp);
/* Closes them, and every connection. */
void gate_stop(struct gate *gate);

#endif
