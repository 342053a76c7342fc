#include "server/introspect/rpc.h"

#include <stdlib.h>

json_t *rpc_string(const char *string)
{
    json_t *value = json_string(string);

    if (value || !string)
        return value;

    char *ascii = str_copy(string);

    for (char *at = ascii; *at; at++)
        if ((unsigned char)*at >= 0x80)
            *at = '?';
    value = json_string(ascii);
    free(ascii);
    return value;
}

static int add_bytes(const char *bytes, size_t size, void *text)
{
    text_add_bytes(text, bytes, size);
    return 0;
}

/* Takes the value. A request without an id is a notification, and gets no answer. */
static void answer(struct rpc_peer *peer, json_t *id, const char *key, json_t *value)
{
    if (!id) {
        json_decref(value);
        return;
    }

    json_t *response = json_pack("{s:s, s:O, s:o}", "jsonrpc", "2.0", "id", id, key, value);

    json_dump_callback(response, add_bytes, &peer->output, JSON_COMPACT);
    text_add(&peer->output, "\n");
    json_decref(response);
}

static void fail(struct rpc_peer *peer, json_t *id, enum rpc_code code, const char *message)
{
    answer(peer, id, "error",
           json_pack("{s:i, s:o}", "code", code, "message", rpc_string(message)));
}

void rpc_refuse(struct rpc_peer *peer, enum rpc_code code, const char *message)
{
    fail(peer, json_null(), code, message);
}

void rpc_notify(struct rpc_peer *peer, const struct event *event)
{
    text_add(&peer->output, "{\"jsonrpc\":\"2.0\",\"method\":\"event\",\"params\":");
    event_add_json(&peer->output, event);
    text_add(&peer->output, "}\n");
}

static size_t param_count(const json_t *params)
{
    return json_object_size(params) + json_array_size(params);
}

static void subscribe(struct rpc_peer *peer, json_t *id, const json_t *params)
{
    const json_t *given = json_object_get(params, "since");
    uint64_t last = event_last_seq();
    uint64_t since = given ? (uint64_t)json_integer_value(given) : last;

    if (param_count(params) != (given ? 1 : 0) || (given && !json_is_integer(given)) ||
        since > last) {
        fail(peer, id, RPC_INVALID_PARAMS,
             "the one parameter is \"since\": 0 or an event's number");
    } else if (since < last && !event_find(since + 1)) {
        fail(peer, id, RPC_EVENTS_GONE, "those events are no longer kept");
    } else {
        answer(peer, id, "result", json_pack("{s:I}", "seq", (json_int_t)last));
        peer->subscribed = true;
        while (since < last)
            rpc_notify(peer, event_find(++since));
    }
}

static void call(const struct rpc_service *service, struct rpc_peer *peer, json_t *id,
                 const char *name, const json_t *params)
{
    const struct rpc_method *method = NULL;
    struct text error = {0};
    json_t *result;

    for (size_t i = 0; i < service->count; i++)
        if (str_is(service->methods[i].name, name))
            method = &service->methods[i];
    if (!method)
        fail(peer, id, RPC_NO_SUCH_METHOD, "no such method");
    else if (param_count(params))
        fail(peer, id, RPC_INVALID_PARAMS, "this method takes no parameters");
    else if ((result = method->call(service->owner, &error)))
        answer(peer, id, "result", result);
    else
        fail(peer, id, RPC_FAILED, text_string(&error));
    text_free(&error);
}

void rpc_handle(const struct rpc_service *service, struct rpc_peer *peer, const char *line,
                size_t size)
{
    json_error_t error;
    json_t *request = json_loadb(line, size, JSON_DECODE_ANY, &error);
    json_t *id = json_object_get(request, "id");
    const json_t *params = json_object_get(request, "params");
    const char *method = json_string_value(json_object_get(request, "method"));
    bool good_id = json_is_string(id) || json_is_number(id) || json_is_null(id);

    if (!request)
        rpc_refuse(peer, RPC_PARSE_ERROR, error.text);
    else if (!method || !str_is(json_string_value(json_object_get(request, "jsonrpc")), "2.0") ||
             (id && !good_id) || (params && !json_is_object(params) && !json_is_array(params)))
        fail(peer, good_id ? id : json_null(), RPC_INVALID_REQUEST,
             "expected an object such as {\"jsonrpc\":\"2.0\",\"id\":1,\"method\":\"status\"}");
    else if (str_is(method, "subscribe"))
        subscribe(peer, id, params);
    else
        call(service, peer, id, method, params);
    json_decref(request);
}
