#include "server/sip/trust.h"

#include "server/core/address.h"
#include "server/sip/stack_private.h"

#include <stdlib.h>

/* Over TCP or TLS our requests to ourselves leave from any port, so the host has to do. */
static bool is_own(const struct sip_stack *stack, const struct address *source)
{
    char *uri = str_format("sip:%s", wire_address(stack->wire));
    struct address own;
    bool same =
        address_parse_hop(&own, uri) && str_is(own.host, source->host) &&
        (str_is(own.transport, "udp") ? own.port == source->port : !stack->settings->next_hop);

    free(uri);
    return same;
}

bool sip_is_trusted(const struct sip_stack *stack, const struct sip_message *message)
{
    struct address source;

    if (!address_parse_hop(&source, message->source))
        return false;
    VEC_FOREACH (const struct network, network, &stack->settings->trusted_peers)
        if (network_has(network, &source))
            return true;
    return is_own(stack, &source);
}
