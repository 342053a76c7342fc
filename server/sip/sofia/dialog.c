/* wire.h on NTA: dialogs, and the requests that arrive. */
#include "server/sip/sofia/sofia.h"

#include "common/mem.h"
#include "server/core/connections.h"

#include <stdlib.h>
#include <string.h>

bool sofia_refreshes_target(sip_method_t method)
{
    return method == sip_method_invite || method == sip_method_update ||
           method == sip_method_subscribe || method == sip_method_notify ||
           method == sip_method_refer;
}

/* RFC 3261 12.2.2: the peer may have moved. */
static void follow_flow(struct wire_dialog *dialog, const struct sip_message *refresh)
{
    if (!refresh->source_is_flow || !flow_is_connection(refresh->source))
        sofia_forget_flows(&dialog->flows);
    sofia_take_flow(&dialog->flows, refresh->source_is_flow ? refresh->source : NULL);
}

/* retargeted is the dialog whose remote target the request has changed, or NULL. */
static int deliver(struct sip_wire *wire, wire_request_handler *handler, void *owner,
                   nta_incoming_t *incoming, const sip_t *sip, struct wire_dialog *retargeted)
{
    struct sip_message request = {0};

    if (sip->sip_request->rq_method == sip_method_ack) { /* late, or of nothing */
        nta_incoming_destroy(incoming);
        return 0;
    }
    if ((sip->sip_request->rq_method == sip_method_invite ||
         sip->sip_request->rq_method == sip_method_subscribe) &&
        !sip->sip_to->a_tag && !sip->sip_contact) /* RFC 3261 8.1.1.8 */
        return 400;

    struct wire_server *server = mem_alloc(sizeof(*server));

    server->wire = wire;
    server->incoming = incoming;
    sofia_read(&request, nta_incoming_getrequest(incoming));
    sofia_take_flow(&server->flows, request.source_is_flow ? request.source : NULL);
    if (retargeted)
        follow_flow(retargeted, &request);
    if (sip->sip_request->rq_method == sip_method_invite ||
        sip->sip_request->rq_method == sip_method_refer)
        request.waited_ms = sofia_waited_ms(wire, incoming);
    handler(owner, server, &request);
    return 0;
}

static int on_new_request(void *magic, nta_leg_t *leg, nta_incoming_t *incoming, const sip_t *sip)
{
    struct sip_wire *wire = magic;

    (void)leg;
    if (sofia_answer_again(wire, incoming, sip))
        return 0;
    return deliver(wire, wire->handler, wire->owner, incoming, sip, NULL);
}

static int on_dialog_request(void *magic, nta_leg_t *leg, nta_incoming_t *incoming,
                             const sip_t *sip)
{
    struct wire_dialog *dialog = magic;
    const bool retargets =
        dialog->established && sofia_refreshes_target(sip->sip_request->rq_method);

    if (!sip->sip_to->a_tag || !dialog->handler)
        return on_new_request(dialog->wire, leg, incoming, sip);
    if (sofia_answer_again(dialog->wire, incoming, sip))
        return 0;
    if (retargets) {
        sofia_route_by_request(leg, sip, false);
    } else if (!dialog->established && dialog->subscribes &&
               sip->sip_request->rq_method == sip_method_notify && sip->sip_from->a_tag) {
        /* RFC 6665 4.1.2.4: it has overtaken the 200. */
        nta_leg_rtag(leg, sip->sip_from->a_tag);
        sofia_route_by_request(leg, sip, true);
        dialog->established = true;
    }
    return deliver(dialog->wire, dialog->handler, dialog->owner, incoming, sip,
                   retargets && sip->sip_contact ? dialog : NULL);
}

void wire_listen(struct sip_wire *wire, wire_request_handler *handler, void *owner)
{
    wire->handler = handler;
    wire->owner = owner;
    nta_leg_destroy(wire->default_leg);
    wire->default_leg =
        handler ? nta_leg_tcreate(wire->agent, on_new_request, wire, NTATAG_NO_DIALOG(1), TAG_END())
                : NULL;
}

const char *wire_host(const struct sip_wire *wire)
{
    return wire->host;
}

const char *wire_address(const struct sip_wire *wire)
{
    return wire->address;
}

static struct wire_dialog *dialog_new(struct sip_wire *wire, wire_request_handler *handler,
                                      void *owner)
{
    struct wire_dialog *dialog = mem_alloc(sizeof(*dialog));

    *dialog = (struct wire_dialog){.holds = 1, .wire = wire, .handler = handler, .owner = owner};
    return dialog;
}

struct wire_dialog *wire_dialog_accept(struct wire_server *server, wire_request_handler *handler,
                                       void *owner)
{
    struct wire_dialog *dialog = dialog_new(server->wire, handler, owner);
    msg_t *msg = nta_incoming_getrequest(server->incoming);
    const sip_t *sip = sip_object(msg);

    dialog->established = true;
    sofia_take_flow(&dialog->flows, server->flows.connection);
    sofia_take_flow(&dialog->flows, server->flows.datagrams);
    if (!server->wire->has_next_hop) /* for a Contact or a route that is a name */
        dialog->destination = sofia_source_of(msg);
    dialog->leg = nta_leg_tcreate(server->wire->agent, on_dialog_request, dialog,
                                  SIPTAG_CALL_ID(sip->sip_call_id), SIPTAG_FROM(sip->sip_to),
                                  SIPTAG_TO(sip->sip_from),
                                  NTATAG_REMOTE_CSEQ(sip->sip_cseq->cs_seq), TAG_END());
    if (dialog->leg) {
        nta_leg_tag(dialog->leg, nta_incoming_tag(server->incoming, NULL));
        sofia_route_by_request(dialog->leg, sip, true);
    }
    msg_destroy(msg);
    return dialog;
}

/* An identity may be a peer's text, and must stay inside its <> and bring no URI headers. */
static bool is_plain_uri(const char *uri)
{
    for (const unsigned char *at = (const unsigned char *)uri; *at; at++)
        if (*at <= ' ' || *at >= 0x7f || strchr("<>\"?", *at))
            return false;
    return strchr(uri, ':') != NULL;
}

struct wire_dialog *wire_dialog_open(struct sip_wire *wire, const struct sip_target *target,
                                     wire_request_handler *handler, void *owner)
{
    struct wire_dialog *dialog = dialog_new(wire, handler, owner);
    const char *to_uri = target->to ? target->to : target->uri;

    if (!is_plain_uri(target->uri) || !is_plain_uri(target->from) || !is_plain_uri(to_uri))
        return dialog;

    char *from = str_format("<%s>", target->from);
    char *to = str_format("<%s>", to_uri);

    dialog->uri = str_copy(target->uri);
    dialog->destination = str_copy(target->destination);
    dialog->route = str_copy(target->route);
    sofia_take_flow(&dialog->flows, target->flow);
    dialog->leg = nta_leg_tcreate(wire->agent, on_dialog_request, dialog, SIPTAG_FROM_STR(from),
                                  SIPTAG_TO_STR(to), TAG_END());
    if (dialog->leg)
        nta_leg_tag(dialog->leg, NULL);
    free(from);
    free(to);
    return dialog;
}

char *wire_dialog_replaces(const struct wire_dialog *dialog)
{
    su_home_t home = SU_HOME_INIT(home); /* the header's parameters are a block of their own */
    const sip_replaces_t *replaces = nta_leg_make_replaces(dialog->leg, &home, 0);
    char *value = replaces ? str_format("%s;to-tag=%s;from-tag=%s", replaces->rp_call_id,
                                        replaces->rp_to_tag, replaces->rp_from_tag)
                           : NULL;

    su_home_deinit(&home);
    return value;
}

void wire_dialog_free(struct wire_dialog *dialog)
{
    dialog->handler = NULL;
    if (--dialog->holds > 0)
        return;
    nta_leg_destroy(dialog->leg);
    free(dialog->uri);
    free(dialog->destination);
    free(dialog->route);
    sofia_forget_flows(&dialog->flows);
    free(dialog);
}

/* Without a To tag it would pass for a new request of ours, wherever the peer's Contact points. */
static bool would_start_anew(const struct wire_dialog *dialog, const char *method)
{
    return dialog->established && !nta_leg_get_rtag(dialog->leg) &&
           (str_is(method, "INVITE") || str_is(method, "MESSAGE") || str_is(method, "SUBSCRIBE") ||
            str_is(method, "REFER"));
}

static void set_t4(const struct sip_wire *wire, unsigned ms)
{
    nta_agent_set_params(wire->agent, NTATAG_SIP_T4(ms), TAG_END());
}

nta_outgoing_t *sofia_send(struct wire_dialog *dialog, const char *method,
                           const struct sip_message *content, nta_response_f *callback, void *magic)
{
    struct sofia_content converted;

    if (!dialog->leg || would_start_anew(dialog, method))
        return NULL;
    dialog->subscribes = dialog->subscribes || str_is(method, "SUBSCRIBE");
    sofia_content_init(&converted, content, dialog->wire, &dialog->flows);

    /* T4 is also how long NTA waits for the connection of a request too large for a datagram. */
    const bool may_connect =
        content && converted.lines.length + content->body_size > SOFIA_UDP_MTU / 2;

    if (may_connect)
        set_t4(dialog->wire, NTA_SIP_T4);

    const url_string_t *uri = sofia_first_uri(dialog);
    nta_outgoing_t *outgoing = nta_outgoing_tcreate(
        dialog->leg, callback, magic, sofia_first_hop(dialog), sip_method_code(method), method, uri,
        TAG_IF(uri && dialog->route, SIPTAG_ROUTE_STR(dialog->route)),
        SOFIA_CONTENT_TAGS(converted), TAG_END());

    if (may_connect)
        set_t4(dialog->wire, SOFIA_SHORT_T4_MS);
    text_free(&converted.lines);
    return outgoing;
}

static int ignore_response(void *magic, nta_outgoing_t *outgoing, const sip_t *sip)
{
    (void)magic;
    (void)outgoing;
    (void)sip;
    return 0;
}

/* sofia goes on retransmitting a request that we have let go of. */
void sofia_send_and_forget(struct wire_dialog *dialog, const char *method,
                           const struct sip_message *content)
{
    nta_outgoing_destroy(sofia_send(dialog, method, content, ignore_response, NULL));
}

static nta_leg_t *leg_of_answer(struct wire_dialog *dialog, const sip_t *response,
                                uint32_t last_cseq)
{
    sip_cseq_t cseq = *response->sip_cseq;

    cseq.cs_seq = last_cseq;
    return nta_leg_tcreate(dialog->wire->agent, on_dialog_request, dialog,
                           SIPTAG_CALL_ID(response->sip_call_id), SIPTAG_FROM(response->sip_from),
                           SIPTAG_TO(response->sip_to), SIPTAG_CSEQ(&cseq), TAG_END());
}

struct wire_dialog *sofia_dialog_of_fork(struct sip_wire *wire, msg_t *response)
{
    struct wire_dialog *dialog = dialog_new(wire, NULL, NULL);

    dialog->destination = sofia_source_of(response);
    /* The highest but one, since the fork may have had PRACKs that we no longer know of. */
    dialog->leg = leg_of_answer(dialog, sip_object(response), INT32_MAX - 1);
    if (dialog->leg)
        sofia_update_dialog(dialog, sip_object(response));
    return dialog;
}

/* A remote tag cannot be changed, so another fork's answer needs a new leg of sofia's. */
static void follow_fork(struct wire_dialog *dialog, const sip_t *response)
{
    nta_leg_t *leg = leg_of_answer(dialog, response, nta_leg_get_seq(dialog->leg));

    if (leg) {
        nta_leg_destroy(dialog->leg);
        dialog->leg = leg;
    }
}

/* RFC 3261 12.1.2, 12.2.1.2 and 13.2.2.4 */
void sofia_update_dialog(struct wire_dialog *dialog, const sip_t *response)
{
    const char *known_tag = nta_leg_get_rtag(dialog->leg);
    const char *tag = response->sip_to->a_tag;
    bool is_first = !dialog->established && response->sip_cseq->cs_method != sip_method_update;

    if (is_first && tag && !known_tag)
        nta_leg_rtag(dialog->leg, tag);
    else if (is_first && tag && !str_is_nocase(tag, known_tag))
        follow_fork(dialog, response);
    sofia_route_by_response(dialog->leg, response, is_first);
    if (is_first && response->sip_status->st_status >= 200)
        dialog->established = true;
}
