/* The introspection socket. No reader can make the server wait. */
#ifndef SERVER_INTROSPECT_SOCKET_H
#define SERVER_INTROSPECT_SOCKET_H

#include "server/introspect/rpc.h"

enum {
    INTROSPECT_MAX_LINE = 64 << 10,
    INTROSPECT_MAX_UNREAD = 16 << 20, /* of events; a reader further behind is dropped */
    INTROSPECT_MAX_READERS = 256,
};

struct introspect;

/* After loop_open. Copies the service. NULL, with a line in errors, on failure. */
struct introspect *introspect_open(const char *path, const struct rpc_service *service,
                                   struct text *errors);
/* Sends what the readers will take at once, and removes the socket. Takes NULL. */
void introspect_close(struct introspect *introspect);

#endif
