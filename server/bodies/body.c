#include "server/bodies/body.h"

#include <stdlib.h>
#include <string.h>

static const struct {
    const char *final, *draft;
} media_types[BODY_KIND_COUNT] = {
    [BODY_SDP] = {"application/sdp", NULL},
    [BODY_INFO] = {"application/vnd.3gpp.mcptt-info+xml", "application/vnd.3gpp.mcptt-info"},
    [BODY_LOCATION] = {"application/vnd.3gpp.mcptt-location-info+xml",
                       "application/vnd.3gpp.location-info+xml"},
    [BODY_RESOURCE_LISTS] = {"application/resource-lists+xml", "application/resource-lists"},
    [BODY_PIDF] = {"application/pidf+xml", NULL},
    [BODY_POC_SETTINGS] = {"application/poc-settings+xml", NULL},
    [BODY_CONFERENCE_INFO] = {"application/conference-info+xml", NULL},
    [BODY_REGROUP] = {"application/vnd.3gpp.mcptt-regroup+xml", NULL},
    [BODY_FLOOR_REQUEST] = {"application/vnd.3gpp.mcptt-floor-request+xml", NULL},
    [BODY_FILTER] = {"application/simple-filter+xml", NULL},
    [BODY_SIP_MESSAGE] = {"message/sip", NULL},
    [BODY_TEXT] = {"text/plain", NULL},
};

const char *body_media_type(enum body_kind kind)
{
    return media_types[kind].final;
}

const struct mime_part *body_part(const struct body *body, enum body_kind kind)
{
    const struct mime_part *part = multipart_find(&body->parts, media_types[kind].final);

    return part ? part : multipart_find(&body->parts, media_types[kind].draft);
}

bool body_part_is(const struct mime_part *part, enum body_kind kind)
{
    return str_is(part->type, media_types[kind].final) ||
           str_is(part->type, media_types[kind].draft);
}

const char *body_parse(struct body *body, const char *content_type, const char *bytes, size_t size)
{
    *body = (struct body){0};
    const char *error = multipart_split(&body->parts, content_type, bytes, size);
    const struct mime_part *sdp = body_part(body, BODY_SDP);
    const struct mime_part *info = body_part(body, BODY_INFO);
    const char *info_error = NULL;

    if (sdp)
        body->sdp = sdp_read(sdp->data, sdp->size, &error);
    if (info)
        body->info = mcptt_info_parse(info->data, info->size, &info_error);
    return error ? error : info_error;
}

void body_replace(struct body *body, const struct mime_part *part, struct text *content)
{
    struct mime_part *own = &body->parts.parts[part - body->parts.parts];

    free((char *)own->data);
    own->size = content->length;
    own->data = text_take(content);
}

void body_free(struct body *body)
{
    multipart_free(&body->parts);
    sdp_unref(body->sdp);
    free(body->info);
    *body = (struct body){0};
}

char *body_write(struct text *out, const struct body_draft *draft)
{
    struct mime_part parts[BODY_KIND_COUNT];
    struct text info = {0};
    size_t count = 0;

    if (draft->info)
        mcptt_info_write(&info, draft->info);
    for (size_t kind = 0; kind < BODY_KIND_COUNT; kind++) {
        const char *data = kind == BODY_INFO && draft->info ? info.data : draft->parts[kind];

        if (data)
            parts[count++] = (struct mime_part){
                .type = media_types[kind].final, .data = data, .size = strlen(data)};
    }
    char *content_type = multipart_join(out, parts, count);

    text_free(&info);
    return content_type;
}
