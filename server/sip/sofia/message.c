/* Between sofia's messages and ours. Header text passes unchanged, never through its printer. */
#include "server/sip/sofia/sofia.h"

#include "common/mem.h"

#include <netdb.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <sofia-sip/msg_addr.h>
#include <sofia-sip/msg_header.h>
#include <sofia-sip/sip_status.h>

static void add_secure_contact(struct text *lines, const char *value, const struct sip_wire *wire)
{
    const char *host = strchr(value, '@');

    if (host && str_starts(++host, wire->address))
        text_addf(lines, "%.*s%s%s", (int)(host - value), value, wire->secure_address,
                  host + strlen(wire->address));
    else
        text_add(lines, value);
}

/* All our lines pass as one header of sofia's, which would keep a block or two for each. */
void sofia_content_init(struct sofia_content *converted, const struct sip_message *content,
                        const struct sip_wire *wire, const struct sofia_flows *flows)
{
    const bool is_secure = wire->secure_address && sofia_is_secure(flows);
    size_t count = content ? content->headers.count : 0;

    *converted = (struct sofia_content){0};
    for (size_t i = 0; i < count; i++) {
        const struct sip_header *header = content->headers.items[i];

        if (i == 0) {
            converted->headers = sip_unknown_init(&converted->headers_storage);
            converted->headers->un_name = header->name;
        } else {
            text_add(&converted->lines, "\r\n");
            text_add(&converted->lines, header->name);
            text_add(&converted->lines, ": ");
        }
        if (is_secure && str_is(header->name, "Contact"))
            add_secure_contact(&converted->lines, header->value, wire);
        else
            text_add(&converted->lines, header->value);
        converted->headers->un_value = converted->lines.data;
    }
    if (content && content->body_size) {
        converted->payload = sip_payload_init(&converted->payload_storage);
        converted->payload->pl_data = content->body;
        converted->payload->pl_len = (usize_t)content->body_size;
    }
}

const char *sofia_phrase_of(int status)
{
    const char *phrase = sip_status_phrase(status);

    return phrase ? phrase : status == 469 ? "Bad Info Package" : "Unknown";
}

static void add_header(struct sip_message *message, const msg_header_t *header)
{
    const msg_hclass_t *class = header->sh_class;

    /* sofia merges the lines of a token list, and forgets the text of a header that it edits. */
    if (header->sh_data && class->hc_kind != msg_kind_list) {
        sip_add_line(message, header->sh_data, header->sh_len);
    } else if (class->hc_name && class->hc_name[0]) {
        char *value = sip_header_as_string(NULL, (const sip_header_t *)header);

        sip_add(message, class->hc_name, value ? value : "");
        su_free(NULL, value);
    }
}

/* Most messages come from where the last one did. */
const char *sofia_peer_of(msg_t *msg)
{
    const su_addrinfo_t *from = msg_addrinfo(msg);
    static struct sockaddr_storage last;
    static char start[sizeof("sip:[]:;transport=") + NI_MAXHOST + NI_MAXSERV];
    char host[NI_MAXHOST];
    char port[NI_MAXSERV];

    if (!from->ai_addrlen || from->ai_addrlen > sizeof(last))
        return NULL;
    if (*start && memcmp(&last, from->ai_addr, from->ai_addrlen) == 0)
        return start;
    if (getnameinfo(from->ai_addr, (socklen_t)from->ai_addrlen, host, sizeof(host), port,
                    sizeof(port), NI_NUMERICHOST | NI_NUMERICSERV) != 0)
        return NULL;
    memcpy(&last, from->ai_addr, from->ai_addrlen);
    snprintf(start, sizeof(start),
             strchr(host, ':') ? "sip:[%s]:%s;transport=" : "sip:%s:%s;transport=", host, port);
    return start;
}

char *sofia_source_of(msg_t *msg)
{
    const sip_t *sip = sip_object(msg);
    const char *start = nta_sip_is_internal(sip) ? NULL : sofia_peer_of(msg);
    const char *protocol = sip->sip_via ? strrchr(sip->sip_via->v_protocol, '/') : NULL;
    struct text source = {0};

    if (!start)
        return NULL;
    text_add(&source, start);
    text_add(&source, str_is_nocase(protocol, "/TLS")   ? "tls"
                      : str_is_nocase(protocol, "/TCP") ? "tcp"
                                                        : "udp");
    return text_take(&source);
}

void sofia_read(struct sip_message *message, msg_t *msg)
{
    const sip_t *sip = sip_object(msg);
    struct text body = {0};

    if (!sip)
        return;
    if (sip->sip_request) {
        char *uri = url_as_string(NULL, sip->sip_request->rq_url);

        message->uri = str_copy(uri ? uri : "");
        su_free(NULL, uri);
    }
    message->status = sip->sip_status ? sip->sip_status->st_status : 0;
    message->method = str_copy(sip->sip_cseq ? sip->sip_cseq->cs_method_name : "");
    message->source = sofia_source_of(msg);
    message->source_is_flow = sip->sip_request && sofia_came_by_flow(sip, message->source);
    for (const msg_header_t *header = *msg_chain_head(msg); header; header = header->sh_succ) {
        const msg_hclass_t *class = header->sh_class;

        if (class != sip_request_class && class != sip_status_class &&
            class != sip_separator_class && class != sip_payload_class)
            add_header(message, header);
    }
    for (const sip_payload_t *chunk = sip->sip_payload; chunk; chunk = chunk->pl_next)
        if (chunk->pl_len)
            text_add_bytes(&body, chunk->pl_data, chunk->pl_len);
    message->body_size = body.length;
    message->body = body.length ? text_take(&body) : NULL;
    msg_destroy(msg);
}
