/* Numeric transport addresses. A name is refused, so that nothing ever waits on DNS. */
#ifndef SERVER_CORE_ADDRESS_H
#define SERVER_CORE_ADDRESS_H

#include <netinet/in.h>
#include <stdbool.h>

struct address {
    const char *transport;           /* "udp", "tcp" or "tls" */
    char host[INET6_ADDRSTRLEN + 2]; /* an IPv6 address has its brackets */
    unsigned port;
    bool is_wildcard;
};

/* "udp:127.0.0.1:5060", "tls:[::1]:0" */
bool address_parse_listener(struct address *address, const char *text);
/* "sip:127.0.0.1", "sip:[::1]:5060;transport=tcp" */
bool address_parse_hop(struct address *address, const char *text);
/* An IPv4 address, or an IPv6 address in brackets. */
bool address_is_numeric(const char *host);

/* A range of addresses. IPv4 is held in its IPv6-mapped form. */
struct network {
    struct in6_addr base;
    unsigned bits;
};

/* "127.0.0.0/8", "::1" */
bool network_parse(struct network *network, const char *text);
bool network_has(const struct network *network, const struct address *address);

#endif
