/* The part of a target profile that says how to talk to the server. */
#ifndef HARNESS_TARGET_LINK_H
#define HARNESS_TARGET_LINK_H

#include <stdbool.h>
#include <stdint.h>

#include "common/vec.h"
#include "harness/target/secrets.h"

enum transport {
    TRANSPORT_UDP,
    TRANSPORT_TCP,
};

struct endpoint {
    char *host; /* an IPv6 address has no brackets */
    uint16_t port;
};

struct link {
    enum transport transport;
    struct endpoint server;
    struct endpoint local;  /* port 0 picks a free one */
    struct vec media_hosts; /* strings: further addresses at which the server takes media */
    char *socket;           /* the server's introspection socket, or NULL */
    bool bare_values;       /* mcptt-info values are written without their wrapper */
    bool prefixed_xml;
    const struct secrets *secrets; /* or NULL */
};

#endif
