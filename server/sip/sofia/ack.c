/*
 * The ACK of a 2xx, which each repeat of that 2xx gets again (RFC 3261 13.2.2.4). sofia would keep
 * a transaction of over 4 KB for that; the text is a tenth of it.
 */
#include "server/sip/sofia/sofia.h"

#include "common/mem.h"

#include <stdlib.h>
#include <string.h>

#include <sofia-sip/msg_header.h>
#include <sofia-sip/nta_stateless.h>

/* One block, with the strings at its end. */
struct sent_ack {
    url_t hop;
    const char *text; /* empty if it could not be made */
    char room[];
};

static void transmit(struct sip_wire *wire, msg_t *ack, const url_string_t *hop)
{
    nta_outgoing_t *outgoing = nta_outgoing_mcreate(
        wire->agent, NULL, NULL, hop, ack, NTATAG_STATELESS(1), NTATAG_USER_VIA(1), TAG_END());

    if (outgoing)
        nta_outgoing_destroy(outgoing);
    else
        msg_destroy(ack);
}

/* As it was sent, or would have been. msg_as_string would print it anew. */
static struct sent_ack *record_of(msg_t *ack, const url_t *hop)
{
    struct text text = {0};

    if (msg_is_prepared(ack) || (msg_serialize(ack, NULL) >= 0 && msg_prepare(ack) >= 0))
        for (const msg_header_t *part = *msg_chain_head(ack); part; part = part->sh_succ)
            text_add_bytes(&text, part->sh_data, part->sh_len);

    const isize_t hop_size = url_xtra(hop);
    struct sent_ack *sent = mem_alloc(sizeof(*sent) + (size_t)hop_size + text.length + 1);

    url_dup(sent->room, hop_size, &sent->hop, hop);
    sent->text = memcpy(sent->room + hop_size, text_string(&text), text.length);
    text_free(&text);
    return sent;
}

static char *key_with_branch(const sip_t *response, const char *more)
{
    const char *branch = response->sip_via->v_branch;

    return str_format("%s %s", branch ? branch : "", more ? more : "");
}

/* One fork's answer to one INVITE. Free it, and the next. */
static char *key_of(const sip_t *response)
{
    return key_with_branch(response, response->sip_to->a_tag);
}

static char *invite_key_of(const sip_t *response)
{
    return key_with_branch(response, response->sip_call_id->i_id);
}

/* Frees the key. */
static void keep(struct recent *recent, char *key, void *value)
{
    recent_put(recent, key, value);
    free(key);
}

void sofia_acknowledge(struct wire_dialog *dialog, const sip_t *response, bool may_have_forked)
{
    struct sip_wire *wire = dialog->wire;
    const url_string_t *hop = sofia_first_hop(dialog);
    msg_t *ack = nta_msg_create(wire->agent, 0);

    msg_header_insert(
        ack, NULL,
        (msg_header_t *)sip_cseq_create(msg_home(ack), response->sip_cseq->cs_seq, SIP_METHOD_ACK));
    if (nta_msg_request_complete(ack, dialog->leg, SIP_METHOD_ACK, sofia_first_uri(dialog)) == 0) {
        transmit(wire, msg_ref_create(ack), hop);
        keep(&wire->acks, key_of(response), record_of(ack, hop->us_url));
        if (may_have_forked)
            keep(&wire->may_fork, invite_key_of(response), str_copy(""));
    }
    msg_destroy(ack);
}

/* False if this 2xx has had no ACK. */
static bool repeat_ack(struct sip_wire *wire, const sip_t *response)
{
    char *key = key_of(response);
    const struct sent_ack *sent = recent_get(&wire->acks, key);

    free(key);
    if (sent && *sent->text)
        transmit(wire, msg_make(sip_default_mclass(), MSG_DO_EXTRACT_COPY, sent->text, -1),
                 (const url_string_t *)&sent->hop);
    return sent != NULL;
}

static bool was_answered(const struct sip_wire *wire, const sip_t *response)
{
    char *key = invite_key_of(response);
    const bool found = recent_get(&wire->may_fork, key) != NULL;

    free(key);
    return found;
}

static bool has_dialog(struct sip_wire *wire, const sip_t *response)
{
    const sip_replaces_t name = {.rp_call_id = response->sip_call_id->i_id,
                                 .rp_from_tag = response->sip_to->a_tag,
                                 .rp_to_tag = response->sip_from->a_tag};
    const nta_leg_t *leg = nta_leg_by_replaces(wire->agent, &name);

    return leg && str_is_nocase(nta_leg_get_rtag(leg), response->sip_to->a_tag);
}

/* RFC 3261 13.2.2.4 */
static void end_fork(struct sip_wire *wire, msg_t *response)
{
    struct wire_dialog *fork = sofia_dialog_of_fork(wire, response);

    if (fork->leg) {
        sofia_acknowledge(fork, sip_object(response), false);
        sofia_send_and_forget(fork, "BYE", NULL);
    }
    wire_dialog_free(fork);
}

void sofia_take_late_answer(struct sip_wire *wire, msg_t *response, bool is_ours)
{
    const sip_t *sip = sip_object(response);

    if (!repeat_ack(wire, sip) && (is_ours || was_answered(wire, sip)) && !has_dialog(wire, sip))
        end_fork(wire, response);
}
