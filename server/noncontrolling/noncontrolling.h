/* The non-controlling MCPTT function (TS 24.379 10.1.1.5), as the rest of the server sees it. */
#ifndef SERVER_NONCONTROLLING_NONCONTROLLING_H
#define SERVER_NONCONTROLLING_NONCONTROLLING_H

#include "server/controlling/controlling.h"

struct noncontrolling;

/*
 * Borrows the controlling function, which keeps the groups' documents and affiliations for both.
 * If the role is on, it takes its own requests out of those that controlling_receive is given.
 */
struct noncontrolling *noncontrolling_new(struct controlling *host);
/* Releases every call. Both come before the same for the host. */
void noncontrolling_shut_down(struct noncontrolling *function);
/* Takes NULL. */
void noncontrolling_free(struct noncontrolling *function);

/* Whether this Request-URI is its public service identity, or the controlling function's. */
bool noncontrolling_serves(const char *uri);

size_t noncontrolling_session_count(const struct noncontrolling *function);
/* Appends an object for each. */
void noncontrolling_add_sessions_json(const struct noncontrolling *function, json_t *sessions);

#endif
