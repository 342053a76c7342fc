#include "server/core/address.h"

#include "common/mem.h"
#include "common/text.h"

#include <arpa/inet.h>
#include <ctype.h>
#include <stdlib.h>
#include <string.h>

static const char *const transports[] = {"udp", "tcp", "tls"};

/* Returns what follows the host, or NULL. */
static const char *parse_host(struct address *address, const char *text)
{
    size_t brackets = *text == '[';
    size_t length = strcspn(text + brackets, brackets ? "]" : ":;");
    char bare[INET6_ADDRSTRLEN] = "";
    struct in6_addr binary = {0};

    if (length >= sizeof(bare) || (brackets && text[1 + length] != ']'))
        return NULL;
    memcpy(bare, text + brackets, length);
    if (inet_pton(brackets ? AF_INET6 : AF_INET, bare, &binary) != 1)
        return NULL;
    length += 2 * brackets;
    memcpy(address->host, text, length);
    address->host[length] = '\0';
    address->is_wildcard = IN6_IS_ADDR_UNSPECIFIED(&binary);
    return text + length;
}

static const char *parse_port(struct address *address, const char *text)
{
    char *end;

    if (!text || text[0] != ':' || !isdigit((unsigned char)text[1]))
        return NULL;

    unsigned long port = strtoul(text + 1, &end, 10);

    address->port = (unsigned)port;
    return port <= 65535 ? end : NULL;
}

static const char *parse_transport(struct address *address, const char *text)
{
    for (size_t i = 0; i < ARRAY_LEN(transports); i++) {
        if (str_starts(text, transports[i])) {
            address->transport = transports[i];
            return text + strlen(transports[i]);
        }
    }
    return NULL;
}

bool address_parse_listener(struct address *address, const char *text)
{
    text = parse_transport(address, text);
    return str_starts(text, ":") && str_is(parse_port(address, parse_host(address, text + 1)), "");
}

bool address_parse_hop(struct address *address, const char *text)
{
    static const char scheme[] = "sip:";
    static const char parameter[] = ";transport=";

    *address = (struct address){.transport = transports[0], .port = 5060};
    text = str_starts(text, scheme) ? parse_host(address, text + strlen(scheme)) : NULL;
    if (str_starts(text, ":"))
        text = parse_port(address, text);
    if (str_starts(text, parameter))
        text = parse_transport(address, text + strlen(parameter));
    return str_is(text, "") && address->port != 0 && !address->is_wildcard;
}

bool address_is_numeric(const char *host)
{
    struct address address;

    return host && str_is(parse_host(&address, host), "");
}

enum {
    IPV4_BITS = 32,
    IPV6_BITS = 128
};

/* Takes length bytes without brackets. Returns the width of the address in bits, or 0. */
static unsigned parse_binary(struct in6_addr *binary, const char *text, size_t length)
{
    char *bare = mem_copy(text, length);
    unsigned width = 0;

    *binary = (struct in6_addr){.s6_addr = {[10] = 0xff, [11] = 0xff}};
    if (inet_pton(AF_INET, bare, &binary->s6_addr[12]) == 1)
        width = IPV4_BITS;
    else if (inet_pton(AF_INET6, bare, binary) == 1)
        width = IPV6_BITS;
    free(bare);
    return width;
}

bool network_parse(struct network *network, const char *text)
{
    size_t length = strcspn(text, "/");
    unsigned width = parse_binary(&network->base, text, length);
    unsigned long bits = width;

    if (text[length]) {
        char *end;

        bits = strtoul(text + length + 1, &end, 10);
        if (!isdigit((unsigned char)text[length + 1]) || *end)
            return false;
    }
    network->bits = IPV6_BITS - width + (unsigned)bits;
    return width && bits <= width;
}

bool network_has(const struct network *network, const struct address *address)
{
    size_t brackets = *address->host == '[';
    struct in6_addr binary;

    if (!parse_binary(&binary, address->host + brackets, strlen(address->host) - 2 * brackets))
        return false;
    unsigned whole = network->bits / 8, rest = network->bits % 8;

    return !memcmp(&binary, &network->base, whole) &&
           (!rest || !((binary.s6_addr[whole] ^ network->base.s6_addr[whole]) >> (8 - rest)));
}
