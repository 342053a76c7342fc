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
