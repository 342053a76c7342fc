#include "harness/target/endpoint.h"

#include <stdlib.h>
#include <string.h>

#include "common/mem.h"

#define DIGITS "0123456789"

bool endpoint_parse(struct endpoint *endpoint, const char *text, uint16_t default_port)
{
    bool bracketed = text[0] == '[';
    const char *host = text + bracketed;
    size_t length = strspn(host, bracketed ? DIGITS "abcdefABCDEF:."
                                           : DIGITS "abcdefghijklmnopqrstuvwxyz"
                                                    "ABCDEFGHIJKLMNOPQRSTUVWXYZ-_.");
    const char *rest = host + length;
    unsigned long port = default_port;

    if (length == 0 || (bracketed && *rest++ != ']'))
        return false;
    if (*rest) {
        if (*rest++ != ':' || !*rest || rest[strspn(rest, DIGITS)])
            return false;
        port = strtoul(rest, NULL, 10);
    }
    if (port > UINT16_MAX)
        return false;
    free(endpoint->host);
    endpoint->host = mem_copy(host, length);
    endpoint->port = (uint16_t)port;
    return true;
}

char *endpoint_text(const struct endpoint *endpoint)
{
    return str_format(strchr(endpoint->host, ':') ? "[%s]:%u" : "%s:%u", endpoint->host,
                      endpoint->port);
}
