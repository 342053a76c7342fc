/* The gate's own addresses, and the server's. */
#include "harness/stage/gate_private.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/mem.h"
#include "harness/target/endpoint.h"

enum {
    BIND_TRIES = 32,
    RECEIVE_BUFFER = 4 << 20,
};

/* One port for both transports: a free UDP port may be taken on TCP, so try another. */
static bool bind_both(struct gate *gate)
{
    const uint16_t wanted = address_port(&gate->address);

    for (int i = 0; i < (wanted ? 1 : BIND_TRIES); i++) {
        address_set_port(&gate->address, wanted);

        const int udp = address_bind(&gate->address, SOCK_DGRAM);
        const int tcp = udp < 0 ? -1 : address_bind(&gate->address, SOCK_STREAM);

        if (tcp >= 0 && listen(tcp, SOMAXCONN) == 0) {
            gate_start(gate, udp, tcp);
            return true;
        }
        if (tcp >= 0)
            close(tcp);
        if (udp >= 0)
            close(udp);
    }
    return false;
}

static bool advertise(struct gate *gate, struct text *errors)
{
    struct endpoint shown = gate->link->advertised;

    if (!shown.host) {
        gate->advertised = gate->address;
        gate->name = address_text(&gate->address);
        return true;
    }
    if (!shown.port)
        shown.port = address_port(&gate->address);
    gate->name = endpoint_text(&shown);

    const char *fault =
        address_find(&gate->advertised, shown.host, shown.port, gate->address.any.sa_family);

    if (fault)
        text_addf(errors, "cannot advertise %s: %s\n", gate->name, fault);
    return !fault;
}

struct gate *gate_open(struct loop *loop, const struct link *link, struct gate_listener listener,
                       struct text *errors)
{
    struct gate *gate = mem_alloc(sizeof(*gate));
    const int on = 1;
    const int buffer = RECEIVE_BUFFER;

    *gate = (struct gate){.loop = loop, .link = link, .listener = listener};

    const char *fault = address_find(&gate->address, link->local.host, link->local.port, AF_UNSPEC);

    if (fault || !bind_both(gate)) {
        text_addf(errors, "cannot listen on %s port %u: %s\n", link->local.host, link->local.port,
                  fault ? fault : strerror(errno));
        free(gate);
        return NULL;
    }
    setsockopt(gate->udp.fd, SOL_SOCKET, SO_RCVBUF, &buffer, sizeof(buffer));
    if (gate->address.any.sa_family == AF_INET6)
        setsockopt(gate->udp.fd, IPPROTO_IPV6, IPV6_RECVERR, &on, sizeof(on));
    else
        setsockopt(gate->udp.fd, IPPROTO_IP, IP_RECVERR, &on, sizeof(on));
    if (link->transport == TRANSPORT_TLS)
        gate->tls = tls_new(link, errors);
    if ((gate->tls || link->transport != TRANSPORT_TLS) && advertise(gate, errors))
        return gate;
    gate_close(gate);
    return NULL;
}

void gate_close(struct gate *gate)
{
    gate_stop(gate);
    tls_free(gate->tls);
    free(gate->name);
    free(gate);
}

const union address *gate_address(const struct gate *gate)
{
    return &gate->address;
}

const union address *gate_advertised(const struct gate *gate)
{
    return &gate->advertised;
}

const char *gate_name(const struct gate *gate)
{
    return gate->name;
}

const char *gate_find_server(struct gate *gate)
{
    const struct link *link = gate->link;
    const struct endpoint *first = link_first_hop(link);
    const int family = gate->address.any.sa_family;

    if (gate->server.address.any.sa_family)
        return NULL;
    gate->server.transport = link->transport;

    const char *fault = address_find(&gate->server.address, first->host, first->port, family);

    /* Behind a proxy, the server's name need not resolve here. */
    if (!link->proxy.host || address_find(&gate->server_host, link->server.host, 0, family))
        gate->server_host = gate->server.address;
    return fault;
}

const union address *gate_server_host(const struct gate *gate)
{
    return &gate->server_host;
}

const struct hop *gate_server(const struct gate *gate)
{
    return &gate->server;
}
