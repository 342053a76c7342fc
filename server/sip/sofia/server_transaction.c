/* wire.h on NTA: server transactions. */
#include "server/sip/sofia/sofia.h"

#include "server/core/loop.h"

#include <stdlib.h>

#include <sofia-sip/sip_status.h>

static void tell(const struct wire_server *server, enum wire_event event, msg_t *msg)
{
    struct sip_message message = {0};

    sofia_read(&message, msg);
    server->handler(server->owner, event, event == WIRE_TIMEOUT ? NULL : &message);
    sip_message_free(&message);
}

static int on_ack_or_cancel(void *magic, nta_incoming_t *incoming, const sip_t *sip)
{
    struct wire_server *server = magic;

    if (!sip) {
        tell(server, WIRE_TIMEOUT, NULL);
        loop_prepare(); /* sofia's timers run after the loop has been prepared */
    } else if (sip->sip_request->rq_method == sip_method_cancel) {
        wire_reply(server, 487, NULL);
        tell(server, WIRE_CANCEL, nta_incoming_getrequest_ackcancel(incoming));
    } else {
        tell(server, WIRE_ACK, nta_incoming_getrequest_ackcancel(incoming));
    }
    return 0;
}

static int on_prack(void *invite, nta_reliable_t *reliable, nta_incoming_t *prack, const sip_t *sip)
{
    const struct wire_server *server = nta_incoming_magic(invite, on_ack_or_cancel);

    (void)reliable;
    if (!sip) /* a time-out also reaches on_ack_or_cancel */
        return 0;

    msg_t *msg = nta_incoming_getrequest(prack);
    const char *contact = server ? server->contact : NULL;

    nta_incoming_treply(prack, SIP_200_OK, TAG_IF(contact, SIPTAG_CONTACT_STR(contact)), TAG_END());
    nta_incoming_destroy(prack);
    if (server)
        tell(server, WIRE_PRACK, msg);
    else
        msg_destroy(msg);
    return 0;
}

void wire_watch(struct wire_server *server, wire_event_handler *handler, void *owner)
{
    server->handler = handler;
    server->owner = owner;
    nta_incoming_bind(server->incoming, on_ack_or_cancel, server);
}

void wire_add_flow(struct wire_server *server, const char *flow)
{
    struct sofia_flows own = server->flows;

    server->flows = (struct sofia_flows){0};
    sofia_take_flow(&server->flows, flow);
    sofia_take_flow(&server->flows, own.connection);
    sofia_take_flow(&server->flows, own.datagrams);
    sofia_forget_flows(&own);
}

static bool is_open_invite(const struct wire_server *server)
{
    return nta_incoming_method(server->incoming) == sip_method_invite &&
           nta_incoming_status(server->incoming) < 200;
}

void wire_reply(struct wire_server *server, int status, const struct sip_message *content)
{
    const bool answers_invite = status >= 200 && is_open_invite(server);
    struct sofia_content converted;

    sofia_content_init(&converted, content, server->wire, &server->flows);
    nta_incoming_treply(server->incoming, status, sofia_phrase_of(status),
                        SOFIA_CONTENT_TAGS(converted), TAG_END());
    server->has_progressed |= status > 100 && status < 200;
    if (answers_invite)
        sofia_keep_answer(server, status, &converted);
    text_free(&converted.lines);
}

bool wire_reply_reliably(struct wire_server *server, int status, const struct sip_message *content)
{
    struct sofia_content converted;

    sofia_content_init(&converted, content, server->wire, &server->flows);
    server->has_progressed = true;
    free(server->contact);
    server->contact = str_copy(sip_get(content, "Contact"));

    bool sent =
        nta_reliable_treply(server->incoming, on_prack, server->incoming, status,
                            sofia_phrase_of(status), SOFIA_CONTENT_TAGS(converted), TAG_END());

    text_free(&converted.lines);
    return sent;
}

void wire_server_free(struct wire_server *server)
{
    if (nta_incoming_method(server->incoming) == sip_method_invite) {
        sofia_release_invite(server);
    } else {
        sofia_trim_server(server->incoming);
        nta_incoming_destroy(server->incoming);
    }
    sofia_forget_flows(&server->flows);
    free(server->contact);
    free(server);
}
