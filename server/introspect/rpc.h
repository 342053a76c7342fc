/* JSON-RPC 2.0, one request at a time, with no socket. */
#ifndef SERVER_INTROSPECT_RPC_H
#define SERVER_INTROSPECT_RPC_H

#include "common/text.h"
#include "server/core/event.h"

#include <jansson.h>

enum rpc_code {
    RPC_PARSE_ERROR = -32700,
    RPC_INVALID_REQUEST = -32600,
    RPC_NO_SUCH_METHOD = -32601,
    RPC_INVALID_PARAMS = -32602,
    RPC_FAILED = -32000,
    RPC_EVENTS_GONE = -32001,
};

/* A method without parameters. It returns a new result, or NULL and the reason in error. */
struct rpc_method {
    const char *name;
    json_t *(*call)(void *owner, struct text *error);
};

struct rpc_service {
    const struct rpc_method *methods;
    size_t count;
    void *owner;
};

/* One reader. Starts as {0}. */
struct rpc_peer {
    struct text output;
    bool subscribed;
};

/* Answers a line into the peer's output. "subscribe" is built in. */
void rpc_handle(const struct rpc_service *service, struct rpc_peer *peer, const char *line,
                size_t size);
/* An error that answers no request in particular. */
void rpc_refuse(struct rpc_peer *peer, enum rpc_code code, const char *message);
void rpc_notify(struct rpc_peer *peer, const struct event *event);
/* A JSON string, in which bytes that are not UTF-8 have become '?'. NULL gives NULL. */
json_t *rpc_string(const char *string);

#endif
