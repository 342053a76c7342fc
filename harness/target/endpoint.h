#ifndef HARNESS_TARGET_ENDPOINT_H
#define HARNESS_TARGET_ENDPOINT_H

#include "harness/target/link.h"

/* Reads HOST, HOST:PORT, [IPV6] or [IPV6]:PORT, and frees the host that it replaces. */
bool endpoint_parse(struct endpoint *endpoint, const char *text, uint16_t default_port);
/* HOST:PORT, with an IPv6 host in brackets. The caller frees it. */
char *endpoint_text(const struct endpoint *endpoint);

#endif
