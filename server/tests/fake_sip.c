#include "server/tests/fake_sip.h"

#include "common/mem.h"
#include "common/tests/cmocka_all.h"
#include "server/sip/stack_private.h"
#include "server/tests/fake_clock.h"

#include <stdlib.h>
#include <string.h>

enum {
    LATE_MS = 500
};

struct sip_wire {
    unsigned waited_ms;
    wire_request_handler *handler;
    void *owner;
    struct vec peers;
    struct vec called;
    size_t held; /* dialogs and transactions that the server has not freed */
};

struct wire_dialog {
    struct fake_peer *peer;
    wire_request_handler *handler;
    void *owner;
};

struct fake_peer {
    struct sip_wire *wire;
    struct wire_dialog dialog;
    char *uri, *from, *to;
    struct vec received; /* struct sip_message: requests */
    struct vec clients;
    struct vec servers;
};

struct wire_client {
    struct fake_peer *peer;
    const char *method;
    sip_response_handler *handler;
    void *owner;
    int status;
    bool cancelled;
};

struct wire_server {
    struct fake_peer *peer;
    char *method;
    struct vec responses;
    int status;
    wire_news_handler *handler;
    void *owner;
};

static void fill(struct sip_message *message, const char *method, int status,
                 const struct sip_message *content)
{
    sip_message_copy(message, content);
    free(message->method);
    message->method = str_copy(method);
    if (!message->source)
        message->source = str_copy("sip:127.0.0.1:5070;transport=udp");
    message->status = status;
}

static struct sip_message *record(struct vec *list, const char *method, int status,
                                  const struct sip_message *content)
{
    struct sip_message *message = mem_alloc(sizeof(*message));

    fill(message, method, status, content);
    vec_add(list, message);
    return message;
}

static void message_free(void *message)
{
    sip_message_free(message);
    free(message);
}

static void server_free(void *item)
{
    struct wire_server *server = item;

    vec_free(&server->responses, message_free);
    free(server->method);
    free(server);
}

static void peer_free(void *item)
{
    struct fake_peer *peer = item;

    vec_free(&peer->received, message_free);
    vec_free(&peer->clients, free);
    vec_free(&peer->servers, server_free);
    free(peer->uri);
    free(peer->from);
    free(peer->to);
    free(peer);
}

static struct fake_peer *peer_new(struct sip_wire *wire, const char *uri)
{
    struct fake_peer *peer = mem_alloc(sizeof(*peer));

    peer->wire = wire;
    peer->dialog.peer = peer;
    peer->uri = str_copy(uri);
    vec_add(&wire->peers, peer);
    return peer;
}

struct sip_wire *fake_sip_new(void)
{
    return mem_alloc(sizeof(struct sip_wire));
}

void fake_sip_free(struct sip_wire *wire)
{
    size_t held = wire->held;

    vec_free(&wire->peers, peer_free);
    vec_free(&wire->called, NULL);
    free(wire);
    assert_int_equal(held, 0);
}

/* The server's side */

void wire_listen(struct sip_wire *wire, wire_request_handler *handler, void *owner)
{
    wire->handler = handler;
    wire->owner = owner;
}

const char *wire_host(const struct sip_wire *wire)
{
    (void)wire;
    return "127.0.0.1";
}

const char *wire_address(const struct sip_wire *wire)
{
    (void)wire;
    return "127.0.0.1:5060";
}

static struct wire_dialog *bind_dialog(struct fake_peer *peer, wire_request_handler *handler,
                                       void *owner)
{
    peer->dialog.handler = handler;
    peer->dialog.owner = owner;
    peer->wire->held++;
    return &peer->dialog;
}

struct wire_dialog *wire_dialog_accept(struct wire_server *server, wire_request_handler *handler,
                                       void *owner)
{
    return bind_dialog(server->peer, handler, owner);
}

struct wire_dialog *wire_dialog_open(struct sip_wire *wire, const struct sip_target *target,
                                     wire_request_handler *handler, void *owner)
{
    struct fake_peer *peer = peer_new(wire, target->uri);

    peer->from = str_copy(target->from);
    peer->to = str_copy(target->to ? target->to : target->uri);
    vec_add(&wire->called, peer);
    return bind_dialog(peer, handler, owner);
}

char *wire_dialog_replaces(const struct wire_dialog *dialog)
{
    return str_format("%p;to-tag=peer;from-tag=server", (const void *)dialog->peer);
}

void wire_dialog_free(struct wire_dialog *dialog)
{
    dialog->handler = NULL;
    dialog->peer->wire->held--;
}

struct wire_client *wire_send(struct wire_dialog *dialog, const char *method,
                              const struct sip_message *content, sip_response_handler *handler,
                              void *owner)
{
    struct fake_peer *peer = dialog->peer;
    struct wire_client *client = mem_alloc(sizeof(*client));
    struct sip_message *request = record(&peer->received, method, 0, content);

    free(request->uri);
    request->uri = str_copy(peer->uri);
    if (peer->from) {
        sip_addf(request, "From", "<%s>", peer->from);
        sip_addf(request, "To", "<%s>", peer->to);
    }
    *client = (struct wire_client){
        .peer = peer, .method = request->method, .handler = handler, .owner = owner};
    vec_add(&peer->clients, client);
    peer->wire->held++;
    return client;
}

void wire_cancel(struct wire_client *client)
{
    client->cancelled = true;
    if (client->status)
        record(&client->peer->received, "CANCEL", 0, NULL);
}

void wire_client_free(struct wire_client *client)
{
    if (!client)
        return;
    client->handler = NULL;
    client->peer->wire->held--;
}

void wire_watch(struct wire_server *server, wire_news_handler *handler, void *owner)
{
    server->handler = handler;
    server->owner = owner;
}

void wire_reply(struct wire_server *server, int status, const struct sip_message *content)
{
    assert_in_range(server->status, 0, 199);
    server->status = status;
    record(&server->responses, server->method, status, content);
}

bool wire_reply_reliably(struct wire_server *server, int status, const struct sip_message *content)
{
    wire_reply(server, status, content);
    sip_add(server->responses.items[server->responses.count - 1], "Require", "100rel");
    return true;
}

void wire_server_free(struct wire_server *server)
{
    server->handler = NULL;
    server->peer->wire->held--;
}

/* The peers' side */

static struct wire_server *latest(const struct fake_peer *peer, const char *method)
{
    struct wire_server *found = NULL;

    VEC_FOREACH (struct wire_server, server, &peer->servers)
        if (str_is(server->method, method))
            found = server;
    return found;
}

void fake_congest(struct sip_stack *stack)
{
    stack->wire->waited_ms = LATE_MS;
    for (int i = 0; i < 1000 && !sip_sheds(stack, &(struct sip_message){.waited_ms = LATE_MS}); i++)
        fake_clock_advance(10);
    assert_true(sip_stack_is_congested(stack));
}

static void deliver(struct fake_peer *peer, const char *method, const struct sip_message *content,
                    bool in_dialog)
{
    struct wire_server *server = mem_alloc(sizeof(*server));
    struct sip_message request = {0};

    server->peer = peer;
    server->method = str_copy(method);
    vec_add(&peer->servers, server);
    peer->wire->held++;
    fill(&request, method, 0, content);
    request.waited_ms = peer->wire->waited_ms;
    free(request.uri);
    request.uri = str_copy(peer->uri);
    if (in_dialog)
        sip_remove(&request, "To");
    if (!sip_get(&request, "To"))
        sip_addf(&request, "To", "<%s>%s", peer->uri, in_dialog ? ";tag=1" : "");
    if (peer->dialog.handler)
        peer->dialog.handler(peer->dialog.owner, server, &request);
    else
        peer->wire->handler(peer->wire->owner, server, &request);
}

struct fake_peer *fake_request(struct sip_wire *wire, const char *method, const char *uri,
                               const struct sip_message *content)
{
    struct fake_peer *peer = peer_new(wire, uri);

    deliver(peer, method, content, false);
    return peer;
}

static void tell(struct fake_peer *peer, enum wire_news news, const char *method,
                 const struct sip_message *content)
{
    struct wire_server *invite = latest(peer, "INVITE");
    struct sip_message message = {0};

    assert_non_null(invite);
    if (news == WIRE_CANCEL && invite->status >= 200)
        return;
    if (news == WIRE_CANCEL)
        wire_reply(invite, 487, NULL);
    fill(&message, method, 0, content);
    if (invite->handler)
        invite->handler(invite->owner, news, method ? &message : NULL);
    sip_message_free(&message);
}

void fake_send(struct fake_peer *peer, const char *method, const struct sip_message *content)
{
    if (str_is(method, "ACK"))
        tell(peer, WIRE_ACK, method, content);
    else if (str_is(method, "CANCEL"))
        tell(peer, WIRE_CANCEL, method, content);
    else if (str_is(method, "PRACK"))
        tell(peer, WIRE_PRACK, method, content);
    else
        deliver(peer, method, content, true);
}

void fake_time_out(struct fake_peer *peer)
{
    tell(peer, WIRE_TIMEOUT, NULL, NULL);
}

void fake_respond(struct fake_peer *peer, const char *method, int status,
                  const struct sip_message *content)
{
    struct wire_client *client = NULL;
    struct sip_message response = {0};

    VEC_FOREACH (struct wire_client, candidate, &peer->clients)
        if (!client && candidate->status < 200 && str_is(candidate->method, method))
            client = candidate;
    assert_non_null(client);
    if (client->cancelled && !client->status && status < 200)
        record(&peer->received, "CANCEL", 0, NULL);
    if (status < 200 && sip_has_token(content, "Require", "100rel"))
        record(&peer->received, "PRACK", 0, NULL);
    if (status >= 200 && str_is(method, "INVITE"))
        record(&peer->received, "ACK", 0, NULL);
    client->status = status;
    fill(&response, method, status, content);
    if (client->handler && status > 100)
        client->handler(client->owner, &response);
    sip_message_free(&response);
}

size_t fake_called_count(const struct sip_wire *wire)
{
    return wire->called.count;
}

struct fake_peer *fake_called(const struct sip_wire *wire, size_t index)
{
    return index < wire->called.count ? wire->called.items[index] : NULL;
}

struct fake_peer *fake_called_with(const struct sip_wire *wire, const char *method,
                                   const char *text)
{
    struct fake_peer *found = NULL;

    VEC_FOREACH (struct fake_peer, peer, &wire->called) {
        const struct sip_message *first = peer->received.items[0];

        if (str_is(first->method, method) && first->body && strstr(first->body, text))
            found = peer;
    }
    return found;
}

size_t fake_count(const struct fake_peer *peer, const char *method)
{
    size_t count = 0;

    VEC_FOREACH (const struct sip_message, request, &peer->received)
        count += str_is(request->method, method);
    return count;
}

const struct sip_message *fake_received(const struct fake_peer *peer, const char *method)
{
    const struct sip_message *found = NULL;

    VEC_FOREACH (const struct sip_message, request, &peer->received)
        if (str_is(request->method, method))
            found = request;
    return found;
}

const struct sip_message *fake_response(const struct fake_peer *peer, const char *method)
{
    const struct wire_server *server = latest(peer, method);

    return server && server->status ? server->responses.items[server->responses.count - 1] : NULL;
}

int fake_status(const struct fake_peer *peer, const char *method)
{
    const struct sip_message *response = fake_response(peer, method);

    return response ? response->status : 0;
}

size_t fake_unanswered(const struct fake_peer *peer, const char *method)
{
    size_t count = 0;

    VEC_FOREACH (const struct wire_client, client, &peer->clients)
        count += client->status < 200 && str_is(client->method, method);
    return count;
}

size_t fake_open_requests(const struct sip_wire *wire)
{
    size_t count = 0;

    VEC_FOREACH (const struct fake_peer, peer, &wire->peers)
        VEC_FOREACH (const struct wire_server, server, &peer->servers)
            count += server->status < 200;
    return count;
}

bool fake_has_dialog(const struct fake_peer *peer)
{
    return peer->dialog.handler != NULL;
}
