/*
 * NTA keeps an acknowledged INVITE for T4, with over 12 KB of messages. So it gets a short T4, and
 * a later repeat is a new transaction to it. That gets the first one's answer from here, for as
 * long as RFC 6026 7.1 keeps an accepted INVITE.
 */
#include "server/sip/sofia/sofia.h"

#include "common/mem.h"

#include <stdlib.h>
#include <string.h>

#include <sofia-sip/msg_addr.h>

/* One block, with the strings at its end. */
struct sofia_answer {
    int status;
    const char *branch, *tag;
    const char *first_name, *lines; /* as sofia_content has them; both empty if there are none */
    const char *body;
    size_t body_size;
    char room[];
};

static const char *or_empty(const char *string)
{
    return string ? string : "";
}

static char *key_of(const sip_t *invite)
{
    return str_format("%s %u %s %s", invite->sip_call_id->i_id, invite->sip_cseq->cs_seq,
                      or_empty(invite->sip_from->a_tag), or_empty(invite->sip_to->a_tag));
}

static struct sofia_answer *answer_new(const char *branch, const char *tag,
                                       const struct sofia_content *content)
{
    const sip_unknown_t *headers = content->headers;
    const size_t body_size = content->payload ? content->payload->pl_len : 0;
    const char *const strings[] = {or_empty(branch), or_empty(tag), headers ? headers->un_name : "",
                                   headers ? headers->un_value : ""};
    size_t size = sizeof(struct sofia_answer) + body_size;

    for (size_t i = 0; i < ARRAY_LEN(strings); i++)
        size += strlen(strings[i]) + 1;

    struct sofia_answer *answer = mem_resize(NULL, 1, size);
    const char **copies[] = {&answer->branch, &answer->tag, &answer->first_name, &answer->lines};
    char *at = answer->room;

    for (size_t i = 0; i < ARRAY_LEN(strings); i++) {
        *copies[i] = at;
        at = stpcpy(at, strings[i]) + 1;
    }
    answer->body = body_size ? memcpy(at, content->payload->pl_data, body_size) : NULL;
    answer->body_size = body_size;
    return answer;
}

void sofia_keep_answer(const struct wire_server *server, int status,
                       const struct sofia_content *content)
{
    msg_t *invite = nta_incoming_getrequest(server->incoming);

    if (msg_addrinfo(invite)->ai_socktype == SOCK_DGRAM) { /* RFC 3261 17.2.1, timer I */
        const sip_t *sip = sip_object(invite);
        char *key = key_of(sip);
        struct sofia_answer *answer =
            answer_new(sip->sip_via->v_branch, nta_incoming_gettag(server->incoming), content);

        answer->status = status;
        recent_put(&server->wire->answers, key, answer);
        free(key);
    }
    msg_destroy(invite);
}

/*
 * NTA answers a PRACK or a CANCEL with 481 once it has forgotten the INVITE, and a lost one may
 * come again after the ACK (RFC 3262 section 3). So such an INVITE is held for the usual T4.
 */
void sofia_release_invite(const struct wire_server *server)
{
    const int status = nta_incoming_status(server->incoming);

    if (status < 200) /* sofia refuses it */
        sofia_keep_answer(server, 500, &(struct sofia_content){0});
    if (status < 200 || (status != 487 && !server->has_progressed)) {
        nta_incoming_destroy(server->incoming);
        return;
    }
    nta_incoming_bind(server->incoming, NULL, NULL);
    recent_put(&server->wire->held, "", server->incoming);
}

static void repeat(nta_incoming_t *incoming, const struct sofia_answer *answer)
{
    sip_unknown_t headers;
    sip_payload_t payload;

    sip_unknown_init(&headers)->un_name = answer->first_name;
    headers.un_value = answer->lines;
    sip_payload_init(&payload)->pl_data = (char *)answer->body;
    payload.pl_len = (usize_t)answer->body_size;
    nta_incoming_tag(incoming, *answer->tag ? answer->tag : NULL);
    nta_incoming_treply(incoming, answer->status, sofia_phrase_of(answer->status),
                        TAG_IF(*answer->first_name, SIPTAG_UNKNOWN(&headers)),
                        TAG_IF(answer->body, SIPTAG_PAYLOAD(&payload)), TAG_END());
}

bool sofia_answer_again(const struct sip_wire *wire, nta_incoming_t *incoming, const sip_t *request)
{
    if (request->sip_request->rq_method != sip_method_invite)
        return false;

    char *key = key_of(request);
    const struct sofia_answer *answer = recent_get(&wire->answers, key);

    free(key);
    if (answer && str_is_nocase(answer->branch, or_empty(request->sip_via->v_branch)))
        repeat(incoming, answer);
    else if (answer && !request->sip_to->a_tag) /* RFC 3261 8.2.2.2 */
        nta_incoming_treply(incoming, 482, "Request merged", TAG_END());
    else
        return false;
    nta_incoming_destroy(incoming);
    return true;
}
