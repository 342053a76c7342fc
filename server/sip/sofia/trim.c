/*
 * The transaction of a request other than INVITE lingers for 32 s with its messages, which is most
 * of a busy server's memory. sofia has no call to let go of them, so this frees the parts that it
 * never reads again.
 */
#include "server/sip/sofia/sofia.h"

#include "common/mem.h"

#include <sofia-sip/msg_addr.h>
#include <sofia-sip/msg_header.h>

/* The transaction's own copies of these share their strings. */
static bool identifies_transaction(const msg_header_t *header)
{
    const msg_hclass_t *const kept[] = {sip_request_class,      sip_via_class,      sip_from_class,
                                        sip_to_class,           sip_call_id_class,  sip_cseq_class,
                                        sip_record_route_class, sip_timestamp_class};

    for (size_t i = 0; i < ARRAY_LEN(kept); i++)
        if (header->sh_class == kept[i])
            return true;
    return false;
}

static void forget_encoding(msg_t *msg)
{
    for (msg_header_t *header = *msg_chain_head(msg); header; header = header->sh_succ)
        msg_fragment_clear(header->sh_common);
}

/*
 * The received bytes hold the body, but responses send pieces of them too. So they can go only if
 * no stream has half sent the response, and once that is encoded anew.
 */
static void drop_bytes(nta_incoming_t *incoming, msg_t *request)
{
    const sip_t *sip = sip_object(request);
    void *bytes = (void *)sip->sip_request->rq_common->h_data;

    if (!sip->sip_payload || msg_addrinfo(request)->ai_socktype != SOCK_DGRAM ||
        !su_in_home(msg_home(request), bytes))
        return;

    msg_t *response = nta_incoming_getresponse(incoming);

    if (response) {
        forget_encoding(response);
        msg_prepare(response);
        msg_destroy(response);
    }
    forget_encoding(request);
    su_free(msg_home(request), bytes);
}

void sofia_trim_server(nta_incoming_t *incoming)
{
    if (nta_incoming_status(incoming) < 200)
        return;

    msg_t *request = nta_incoming_getrequest(incoming);

    drop_bytes(incoming, request);
    for (msg_header_t *next, *header = *msg_chain_head(request); header; header = next) {
        next = header->sh_succ;
        if (!identifies_transaction(header) &&
            msg_header_remove(request, msg_object(request), header) == 0)
            su_free(msg_home(request), header);
    }
    msg_destroy(request);
}
