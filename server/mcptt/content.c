#include "server/mcptt/content.h"

#include <stdlib.h>

#define ICSI "urn:urn-7:3gpp-service.ims.icsi.mcptt"
#define MCPTT_TAG "+g.3gpp.mcptt"
#define ICSI_TAG "+g.3gpp.icsi-ref"

static const char icsi_feature[] = ICSI_TAG "=\"urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt\"";

void mcptt_add_service(struct sip_message *request)
{
    sip_add(request, "Accept-Contact", "*;" MCPTT_TAG ";require;explicit");
    sip_addf(request, "Accept-Contact", "*;%s;require;explicit", icsi_feature);
    mcptt_add_asserted_service(request);
}

void mcptt_add_asserted_service(struct sip_message *request)
{
    sip_add(request, "P-Asserted-Service", ICSI);
}

void mcptt_add_preferred_service(struct sip_message *request)
{
    sip_add(request, "P-Preferred-Service", ICSI);
}

void mcptt_add_contact(struct sip_message *message, const char *uri)
{
    sip_addf(message, "Contact", "<%s>;" MCPTT_TAG ";%s", uri, icsi_feature);
}

void mcptt_add_focus_contact(struct sip_message *message, const char *session_identity)
{
    sip_addf(message, "Contact", "<%s>;" MCPTT_TAG ";%s;isfocus", session_identity, icsi_feature);
}

bool mcptt_has_icsi(const struct sip_message *request)
{
    return sip_has_feature_tag(request, "Accept-Contact", ICSI_TAG, ICSI);
}

bool mcptt_has_feature_tags(const struct sip_message *request)
{
    return sip_has_feature_tag(request, "Accept-Contact", MCPTT_TAG, NULL) &&
           mcptt_has_icsi(request);
}

bool mcptt_has_resource_priority(const struct sip_message *request, const char *value)
{
    return sip_has_token(request, "Resource-Priority", value);
}

const char *mcptt_read_body(struct body *body, const struct sip_message *message)
{
    return body_parse(body, sip_get(message, "Content-Type"), message->body ? message->body : "",
                      message->body_size);
}

void mcptt_set_body(struct sip_message *message, const struct body_draft *draft)
{
    struct text body = {0};
    char *type = body_write(&body, draft);

    if (type)
        sip_set_body(message, type, body.data, body.length);
    free(type);
    text_free(&body);
}

void mcptt_set_info(struct sip_message *message, const struct mcptt_info *info)
{
    mcptt_set_body(message, &(struct body_draft){.info = info});
}
