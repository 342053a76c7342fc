/* wire.h on NTA: client transactions. */
#include "server/sip/sofia/sofia.h"

#include "common/mem.h"
#include "server/core/clock.h"
#include "server/core/loop.h"
#include "server/core/timer.h"

#include <stdlib.h>
#include <string.h>

#include <sofia-sip/msg_header.h>

struct wire_client {
    struct wire_dialog *dialog;
    nta_outgoing_t *outgoing;
    struct timer failure; /* reports, from the loop, that it could not be sent */
    bool finished;
    bool cancelled;
    sip_response_handler *handler;
    void *owner;
    TAILQ_ENTRY(wire_client) link; /* of an orphan, as is the next */
    uint64_t deadline_us;
    char method[];
};

/* RFC 3262 section 4 */
static void send_prack(const struct wire_client *client, const sip_t *response)
{
    struct sip_message prack = {0};

    sip_addf(&prack, "RAck", "%lu %u INVITE", (unsigned long)response->sip_rseq->rs_response,
             response->sip_cseq->cs_seq);
    nta_outgoing_setrseq(client->outgoing, (uint32_t)response->sip_rseq->rs_response);
    sofia_send_and_forget(client->dialog, "PRACK", &prack);
    sip_message_free(&prack);
}

static void report(struct wire_client *client, struct sip_message *response)
{
    bool is_local = !response->source;

    client->finished = response->status >= 200;
    client->handler(client->owner, response);
    sip_message_free(response);
    /* sofia runs its own timers just before it waits, after the loop has been prepared. */
    if (is_local)
        loop_prepare();
}

static void on_failure(void *owner)
{
    struct wire_client *client = owner;

    report(client, &(struct sip_message){.method = str_copy(client->method), .status = 503});
}

static void destroy(struct wire_client *client)
{
    timer_stop(&client->failure);
    nta_outgoing_destroy(client->outgoing);
    free(client);
}

static void drop_orphan(struct sip_wire *wire, struct wire_client *orphan)
{
    struct wire_dialog *dialog = orphan->dialog;

    TAILQ_REMOVE(&wire->orphans, orphan, link);
    destroy(orphan);
    wire_dialog_free(dialog);
}

void sofia_drop_orphans(struct sip_wire *wire, uint64_t now_us)
{
    for (struct wire_client *next, *at = TAILQ_FIRST(&wire->orphans);
         at && at->deadline_us <= now_us; at = next) {
        next = TAILQ_NEXT(at, link);
        drop_orphan(wire, at);
    }
}

/* sofia has acknowledged a refusal. A 2xx may start a dialog that nobody wants (RFC 3261 15). */
static void finish_orphan(struct wire_client *orphan, int status, const sip_t *sip)
{
    struct wire_dialog *dialog = orphan->dialog;
    bool is_first = !dialog->established;

    if (sip && status < 300) {
        sofia_update_dialog(dialog, sip);
        sofia_acknowledge(dialog, sip, is_first);
        if (is_first)
            sofia_send_and_forget(dialog, "BYE", NULL);
    }
    drop_orphan(dialog->wire, orphan);
}

/* holder has the response: it is the client's transaction, or the one for strays. */
static int on_response(void *magic, nta_outgoing_t *holder, const sip_t *sip)
{
    struct wire_client *client = magic;
    nta_outgoing_t *outgoing = client->outgoing;
    int status = sip ? sip->sip_status->st_status : 408;
    sip_method_t method = nta_outgoing_method(outgoing);
    struct sip_message response = {0};

    if (status <= 100 || client->finished)
        return 0;
    if (client->deadline_us) {
        if (status >= 200)
            finish_orphan(client, status, sip);
        return 0;
    }
    if (sip) {
        bool is_reliable =
            status < 200 && method == sip_method_invite && sip->sip_rseq && sip->sip_to->a_tag;
        bool is_first = !client->dialog->established;

        sofia_read(&response, nta_outgoing_getresponse(holder));
        if ((is_reliable || status / 100 == 2) && sofia_refreshes_target(method))
            sofia_update_dialog(client->dialog, sip);
        if (is_reliable) {
            send_prack(client, sip);
        } else if (status / 100 == 2 && method == sip_method_invite) {
            sofia_acknowledge(client->dialog, sip, is_first);
        }
        if (status / 100 == 2) {
            nta_outgoing_destroy(outgoing);
            client->outgoing = NULL;
        }
    }
    response.status = status;
    if (!response.method)
        response.method = str_copy(client->method);
    report(client, &response);
    return 0;
}

/* The INVITE's transaction, or NULL. It undoes a diversion. */
static nta_outgoing_t *invite_of(const struct sip_wire *wire, msg_t *answer)
{
    const sip_t *sip = sip_object(answer);

    sip->sip_via->v_branch = msg_params_find(sip->sip_via->v_params, "branch");

    nta_outgoing_t *outgoing = nta_outgoing_find(wire->agent, answer, sip, sip->sip_via);

    return outgoing && nta_outgoing_method(outgoing) == sip_method_invite ? outgoing : NULL;
}

/* NULL unless a response of this transaction would still be the first final one that we hear. */
static struct wire_client *awaiting_client(const nta_outgoing_t *outgoing)
{
    return outgoing && nta_outgoing_status(outgoing) < 200
               ? nta_outgoing_magic(outgoing, on_response)
               : NULL;
}

/*
 * Without its parsed branch a 2xx matches no transaction, and comes to on_stray_response instead.
 *
 * NTA keeps an INVITE for 32 s once it has seen the answer, which is most of a busy server's
 * memory. One that it takes for unanswered is freed at once (RFC 3261 17.1.1.2), unless it was
 * cancelled.
 *
 * NTA also ends what it takes for another fork's dialog: after a CANCEL, for each repeat. It would
 * mend the route, look up the fork's name, and never return if no name server is in reach.
 */
void sofia_divert_answer(struct sip_wire *wire, msg_t *response)
{
    const sip_t *sip = sip_object(response);

    if (!sip->sip_via || !sip->sip_call_id || !sip->sip_from || !sip->sip_to)
        return;

    const nta_outgoing_t *invite = invite_of(wire, response);
    const struct wire_client *client = awaiting_client(invite);

    if (invite && !(client && client->cancelled))
        sip->sip_via->v_branch = NULL;
}

static int on_stray_response(void *magic, nta_outgoing_t *strays, const sip_t *sip)
{
    struct sip_wire *wire = magic;

    if (!sofia_accepts_invite(sip))
        return 0;

    msg_t *response = nta_outgoing_getresponse(strays);
    const nta_outgoing_t *invite = invite_of(wire, response);
    struct wire_client *client = awaiting_client(invite);

    if (client)
        on_response(client, strays, sip);
    else
        sofia_take_late_answer(wire, response, invite != NULL);
    msg_destroy(response);
    return 0;
}

bool sofia_hear_strays(struct sip_wire *wire)
{
    wire->strays = nta_outgoing_default(wire->agent, on_stray_response, wire);
    return wire->strays != NULL;
}

struct wire_client *wire_send(struct wire_dialog *dialog, const char *method,
                              const struct sip_message *content, sip_response_handler *handler,
                              void *owner)
{
    size_t size = strlen(method) + 1;
    struct wire_client *client = mem_alloc(sizeof(*client) + size);

    memcpy(client->method, method, size);
    client->dialog = dialog;
    client->handler = handler;
    client->owner = owner;
    client->outgoing = sofia_send(dialog, method, content, on_response, client);
    if (!client->outgoing) {
        timer_init(&client->failure, "send-failure", NULL, on_failure, client);
        timer_start(&client->failure, 0);
    }
    return client;
}

void wire_cancel(struct wire_client *client)
{
    if (client->outgoing && !client->finished) {
        client->cancelled = true;
        nta_outgoing_cancel(client->outgoing);
    }
}

void wire_client_free(struct wire_client *client)
{
    if (!client)
        return;
    if (!client->outgoing || client->finished || !str_is(client->method, "INVITE")) {
        destroy(client);
        return;
    }

    /* sofia would forget the transaction at once, and its final response would get no ACK. */
    struct sip_wire *wire = client->dialog->wire;

    client->dialog->holds++;
    client->deadline_us = clock_now_us() + wire->linger_us;
    TAILQ_INSERT_TAIL(&wire->orphans, client, link);
}
