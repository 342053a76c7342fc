#include "harness/selfcheck/edit.h"

#include <stdlib.h>
#include <string.h>

#include "common/mem.h"
#include "harness/wire/content.h"
#include "harness/wire/packet_table.h"

#define PLAIN_SDP                                                                                  \
    "v=0\r\no=- 1 1 IN IP4 127.0.0.1\r\ns=-\r\nc=IN IP4 127.0.0.1\r\nt=0 0\r\n"                    \
    "m=audio 9 RTP/AVP 96\r\na=rtpmap:96 AMR-WB/16000\r\n"

static const char *rest_after(const char *field, const char *prefix)
{
    return str_starts(field, prefix) ? field + strlen(prefix) : NULL;
}

struct message *edit_copy(const struct message *message)
{
    return message->port == PORT_SIP
               ? message_parse(message->bytes, message->size)
               : packet_parse(message->port, message->call_id, message->bytes, message->size);
}

static void put_packet_value(json_t *fields, const char *kind, const char *name, const char *text)
{
    json_t *bits = json_object_get(fields, name);
    json_t *value = json_string_nocheck(text);

    if (str_is(name, "indicator")) {
        if (!bits)
            json_object_set_new(fields, name, bits = json_array());
        json_array_append_new(bits, value);
        return;
    }
    if (packet_value_fault(kind, name, value)) {
        json_decref(value);
        value = str_is(name, "ack") ? json_boolean(str_is(text, "true"))
                                    : json_integer(strtoll(text, NULL, 10));
    }
    json_object_set_new(fields, name, value);
}

/* The parts of one field of the standard are present or absent together. */
static bool share_a_field(const struct message *packet, const char *name, const char *other)
{
    const enum packet_family family = packet_family(packet->method);
    const struct packet_field *first = packet_field_named(family, name);
    const struct packet_field *second = packet_field_named(family, other);

    return family != FAMILY_SPEECH && first && second && first->id == second->id;
}

static struct message *edit_packet(const struct message *packet, const char *name,
                                   const struct vec *values)
{
    json_t *fields = json_object();
    struct text bytes = {0};

    VEC_FOREACH (const struct header, field, &packet->headers)
        if (!str_is(field->name, name) &&
            (values->count || !share_a_field(packet, name, field->name)))
            put_packet_value(fields, packet->method, field->name, field->value);
    VEC_FOREACH (const char, value, values)
        put_packet_value(fields, packet->method, name, value);
    packet_write(&bytes, packet->method, fields,
                 (uint32_t)json_integer_value(json_object_get(fields, "ssrc")));

    struct message *edited = packet_parse(packet->port, packet->call_id, bytes.data, bytes.length);

    text_free(&bytes);
    json_decref(fields);
    return edited;
}

static void edit_header(struct draft *draft, const struct message *message, const char *spec,
                        const struct vec *values)
{
    char *param = str_copy(spec);
    char *name = strsep(&param, ";");
    const char *old = message_header(message, name);
    const char *close = old ? strrchr(old, '>') : NULL;
    const char *params = !old ? "" : close ? close + 1 : old + strcspn(old, ";,");

    if (param) {
        if (!old && values->count)
            draft_add_header(draft, name, "1");
        draft_set_param(draft, name, param, values->count ? values->items[0] : NULL);
    } else {
        draft_set_header(draft, name, NULL);
        VEC_FOREACH (const char, value, values) {
            char *line = str_format(close ? "<%s>%s" : "%s%s", value, *params == ';' ? params : "");

            draft_add_header(draft, name, line);
            free(line);
        }
    }
    free(name);
}

/* A line for each value. */
static void edit_lines(struct draft *draft, const char *name, const char *before, const char *after,
                       const struct vec *values)
{
    draft_set_header(draft, name, NULL);
    VEC_FOREACH (const char, value, values) {
        char *line = str_format("%s%s%s", before, value, after);

        draft_add_header(draft, name, line);
        free(line);
    }
}

/* Appends the line as it is after the change, if it stays. */
static void edit_sdp_line(struct text *out, const char *line, const char *name, const char *value)
{
    const char *floor = rest_after(name, "floor.");

    if ((str_is(name, "codec") || str_is(name, "answer")) && str_starts(line, "a=rtpmap:")) {
        if (value)
            text_addf(out, "%.*s %s/8000\r\n", (int)strcspn(line, " "), line, value);
    } else if (str_is(name, "title") && str_starts(line, "i=")) {
        if (value)
            text_addf(out, "i=%s\r\n", value);
    } else if (str_starts(line, "m=") && (str_is(name, "media") || str_is(name, "address"))) {
        const char *port = line + strcspn(line, " ");
        const char *wanted = value ? strrchr(value, ':') : NULL;

        if (str_is(name, "media") && value)
            text_addf(out, "m=%s%s\r\n", value, port);
        else
            text_addf(out, "%.*s %s%s\r\n", (int)(port - line), line, wanted ? wanted + 1 : "0",
                      *port ? port + 1 + strcspn(port + 1, " ") : "");
    } else if (str_is(name, "address") && str_starts(line, "c=") && value && strchr(value, ':')) {
        text_addf(out, "c=IN IP4 %.*s\r\n", (int)(strrchr(value, ':') - value), value);
    } else if (!floor || !str_starts(line, "a=fmtp:MCPTT")) {
        text_addf(out, "%s\r\n", line);
    }
}

static void edit_sdp(struct draft *draft, const char *name, const char *value)
{
    const struct draft_part *part = draft_part(draft, TYPE_SDP);
    char *sdp = str_copy(part ? part->data : PLAIN_SDP), *rest = sdp;
    const char *floor = rest_after(name, "floor.");
    struct text out = {0};

    for (const char *line; (line = strtok_r(rest, "\r\n", &rest));)
        edit_sdp_line(&out, line, name, value);
    if (floor && value)
        text_addf(&out, "m=application 9 udp MCPTT\r\na=fmtp:MCPTT %s=%s\r\n", floor, value);
    draft_set_part(draft, TYPE_SDP, text_take(&out));
    free(sdp);
}

static void edit_parts(struct draft *draft, const struct vec *types)
{
    for (size_t i = draft->parts.count; i--;) {
        const struct draft_part *part = draft->parts.items[i];

        if (!vec_has_string(types, part->type))
            draft_set_part(draft, part->type, NULL);
    }
    VEC_FOREACH (const char, type, types)
        if (!draft_part(draft, type))
            draft_set_part(draft, type, str_copy("<added/>"));
}

static void edit_body(struct draft *draft, const char *field, const struct vec *values)
{
    const char *first = values->count ? values->items[0] : NULL;
    const char *rest;

    if (str_is(field, "parts")) {
        edit_parts(draft, values);
    } else if ((rest = rest_after(field, "part."))) {
        draft_set_part(draft, rest, str_copy(first));
    } else if ((rest = rest_after(field, "sdp."))) {
        edit_sdp(draft, rest, first);
    } else if ((rest = rest_after(field, "info."))) {
        char *anywhere = str_format("//%s", rest);
        char *path = str_format("/mcpttinfo/mcptt-Params/%s", rest);

        edit_xml(draft, TYPE_INFO, anywhere, path, values);
        free(path);
        free(anywhere);
    } else if ((rest = rest_after(field, "xml.")) && strchr(rest, ':')) {
        char *xpath = str_copy(rest);
        char *type = strsep(&xpath, ":");

        edit_xml(draft, type, xpath, xpath, values);
        free(type);
    }
}

static void edit_first_line(struct draft *draft, const struct message *message, const char *field,
                            const char *value)
{
    if (!value || str_is(field, "status") != (message->status != 0))
        return;
    free(draft->first_line);
    if (str_is(field, "status")) {
        draft->first_line = str_format("SIP/2.0 %s Changed", value);
    } else if (str_is(field, "uri")) {
        draft->first_line = str_format("%s %s SIP/2.0", message->method, value);
    } else {
        char *cseq = str_format("%u %s", (unsigned)message->cseq, value);

        draft->first_line = str_format("%s %s SIP/2.0", value, message->uri);
        draft_set_header(draft, "CSeq", cseq);
        free(cseq);
    }
}

struct message *edit_field(const struct message *message, const char *field,
                           const struct vec *values)
{
    struct draft draft;

    if (message->port != PORT_SIP)
        return str_starts(field, "packet.") && !message->defect
                   ? edit_packet(message, rest_after(field, "packet."), values)
                   : edit_copy(message);
    draft_open(&draft, message);
    if (str_is(field, "status") || str_is(field, "uri") || str_is(field, "method"))
        edit_first_line(&draft, message, field, values->count ? values->items[0] : NULL);
    else if (str_is(field, "warning"))
        edit_lines(&draft, "Warning", "399 selfcheck.invalid \"", " changed\"", values);
    else if (str_is(field, "refused-members"))
        edit_lines(&draft, "P-Refused-URI-List", "<", ">", values);
    else if (str_starts(field, "accept-contact"))
        edit_lines(&draft, "Accept-Contact", "*;", ";require;explicit", values);
    else if (str_starts(field, "header."))
        edit_header(&draft, message, rest_after(field, "header."), values);
    else
        edit_body(&draft, field, values);
    return draft_close(&draft);
}

struct message *edit_field_to(const struct message *message, const char *field, const char *value)
{
    void *item = (void *)value;

    return edit_field(message, field, &(struct vec){.items = &item, .count = value != NULL});
}
