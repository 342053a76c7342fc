#ifndef HARNESS_WIRE_URI_H
#define HARNESS_WIRE_URI_H

#include <stdbool.h>

/* RFC 3261 19.1.4 for sip: and sips:, RFC 3966 for tel:, and in any letter case for the rest. */
bool uri_equal(const char *a, const char *b);
/* The user part, unescaped; empty if there is none. The caller frees it. */
char *uri_user(const char *uri);

/* A copy with each %XX decoded, but for %00. The caller frees it. */
char *uri_unescape(const char *text);

#endif
