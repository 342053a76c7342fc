#include "harness/wire/field.h"

#include <stdlib.h>
#include <string.h>

#include "common/mem.h"
#include "common/spelling.h"
#include "harness/wire/content.h"
#include "harness/wire/header.h"
#include "harness/wire/packet.h"
#include "harness/wire/sdp.h"
#include "harness/wire/uri.h"
#include "harness/wire/warning.h"
#include "harness/wire/xml_field.h"

/* What follows the prefix, or NULL. */
static const char *after(const char *field, const char *prefix)
{
    return str_starts(field, prefix) ? field + strlen(prefix) : NULL;
}

/* A feature tag may list several values (RFC 3840 9). */
static void add_param_values(const char *name, const char *content, struct vec *values)
{
    struct vec pieces = {0};

    if (*name == '+')
        header_split(content, ',', &pieces);
    if (!pieces.count)
        vec_add(&pieces, str_copy(content));
    VEC_FOREACH (const char, piece, &pieces)
        vec_add(values, uri_unescape(piece));
    vec_free(&pieces, free);
}

static void read_header(const struct message *message, const char *spec, struct vec *values)
{
    char *param = str_copy(spec);
    const char *name = strsep(&param, ";");
    struct vec lines = {0};

    message_values(message, name, &lines);
    VEC_FOREACH (const char, line, &lines) {
        char *value = param ? header_param(line, param) : header_main(line);

        if (value && param) {
            add_param_values(param, value, values);
            free(value);
        } else if (value) {
            if (str_is_nocase(name, "Retry-After"))
                value[strcspn(value, " \t(")] = '\0'; /* a comment may follow */
            vec_add(values, value);
        }
    }
    vec_free(&lines, free);
    free((char *)name);
}

static bool has_param(const char *value, const char *name)
{
    char *param = header_param(value, name);
    bool found = param != NULL;

    free(param);
    return found;
}

static void read_feature_tag(char *tag, struct vec *values)
{
    char *content = header_cut_param(tag);
    struct vec items = {0};

    if (!str_is(tag, "*") && !str_is_nocase(tag, "require") && !str_is_nocase(tag, "explicit") &&
        !str_is_nocase(tag, "q"))
        add_param_values(tag, content, &items);
    VEC_FOREACH (const char, item, &items)
        vec_add(values, !*item || str_is_nocase(item, "TRUE") ? str_copy(tag)
                                                              : str_format("%s=%s", tag, item));
    vec_free(&items, free);
    free(content);
}

static void read_accept_contact(const struct message *message, bool strict, struct vec *values)
{
    struct vec rules = {0}, tags = {0};

    message_values(message, "Accept-Contact", &rules);
    VEC_FOREACH (const char, rule, &rules)
        if (!strict || (has_param(rule, "require") && has_param(rule, "explicit")))
            header_split(rule, ';', &tags);
    VEC_FOREACH (char, tag, &tags)
        read_feature_tag(tag, values);
    vec_free(&tags, free);
    vec_free(&rules, free);
}

static void read_warnings(const struct message *message, struct vec *values)
{
    struct vec warnings = {0};

    warnings_read(message, &warnings);
    VEC_FOREACH (const struct warning, warning, &warnings)
        vec_add(values, str_copy(warning->code));
    vec_free(&warnings, free);
}

static void read_sdp(const struct field_source *source, const char *name, struct vec *values)
{
    char *sdp = message_part(source->message, TYPE_SDP);

    if (!sdp && source->early)
        sdp = message_part(source->early, TYPE_SDP); /* RFC 3262 5 */
    if (str_is(name, "answer")) {
        char *offer = source->request ? message_part(source->request, TYPE_SDP) : NULL;
        const char *fault = sdp_answer_fault(offer, sdp);

        vec_add(values, str_copy(fault ? fault : "valid"));
        free(offer);
    } else if (sdp) {
        sdp_read_field(sdp, name, values);
    }
    free(sdp);
}

static void read_content(const struct field_source *source, const char *field, struct vec *values)
{
    const struct message *message = source->message;
    const char *colon = strchr(field, ':');

    if (content_defect(message)) {
        vec_add(values, str_format(FIELD_UNREADABLE "%s", content_defect(message)));
    } else if (str_starts(field, "info.")) {
        info_read_field(message, field + strlen("info."), values);
    } else if (str_starts(field, "sdp.")) {
        read_sdp(source, field + strlen("sdp."), values);
    } else if (after(field, "xml.") && colon) {
        const char *start = field + strlen("xml.");
        char *type = mem_copy(start, (size_t)(colon - start));

        xpath_read_field(message, type, colon + 1, values);
        free(type);
    } else {
        VEC_FOREACH (const struct body, body, content_bodies(message)) {
            if (str_is(field, "parts"))
                vec_add(values, str_copy(body->type));
            else if (after(field, "part.") && body_is(body, after(field, "part.")))
                vec_add(values, str_trimmed(body->data, body->size));
        }
    }
}

/* RFC 5318 puts them in a body that the header points to, but the header may name them itself. */
static void read_refused_members(const struct field_source *source, struct vec *values)
{
    struct vec lines = {0};
    bool points = false;

    message_values(source->message, "P-Refused-URI-List", &lines);
    VEC_FOREACH (const char, line, &lines) {
        if (has_param(line, "members"))
            points = true;
        else
            vec_add(values, header_main(line));
    }
    if (points)
        read_content(source, "xml.application/resource-lists+xml://entry/@uri", values);
    vec_free(&lines, free);
}

static void add_unless_empty(struct vec *values, const char *value)
{
    if (value && *value)
        vec_add(values, str_copy(value));
}

void field_read(const struct field_source *source, const char *field, struct vec *values)
{
    const struct message *message = source->message;

    if (str_is(field, "status")) {
        if (message->status)
            vec_add(values, str_format("%d", message->status));
    } else if (str_is(field, "method")) {
        add_unless_empty(values, message->method);
    } else if (str_is(field, "uri")) {
        add_unless_empty(values, message->uri);
    } else if (str_is(field, "dialog")) {
        add_unless_empty(values, source->dialog);
    } else if (str_is(field, "warning")) {
        read_warnings(message, values);
    } else if (str_is(field, "refused-members")) {
        read_refused_members(source, values);
    } else if (str_starts(field, "accept-contact")) {
        read_accept_contact(message, str_is(field, "accept-contact.strict"), values);
    } else if (str_starts(field, "packet.")) {
        packet_read_field(message, field + strlen("packet."), values);
    } else if (str_starts(field, "header.")) {
        read_header(message, field + strlen("header."), values);
    } else {
        read_content(source, field, values);
    }
}

char *field_first(const struct message *message, const char *field)
{
    struct vec values = {0};
    char *first;

    field_read(&(struct field_source){.message = message}, field, &values);
    first = values.count ? str_copy(values.items[0]) : NULL;
    vec_free(&values, free);
    return first;
}

/* Any name may be used, but one that is nearly a well-known one is taken for a slip. */
static bool is_slip(const char *name, const char *const *known, size_t count)
{
    struct spelling spelling = {.typed = name};

    for (size_t i = 0; i < count; i++) {
        if (str_is_nocase(name, known[i]))
            return false;
        spelling_consider(&spelling, known[i]);
    }
    return spelling.best != NULL;
}

static const char *header_fault(const char *spec)
{
    static const char *const params[] = {
        "+g.3gpp.mcptt", "+g.3gpp.icsi-ref", "+g.3gpp.iari-ref", "isfocus",
        "refresher",     "require",          "explicit",         "expires",
        "reason",        "boundary",         "branch",           "received",
        "tag",
    };
    const char *semicolon = strchr(spec, ';');
    char *name = mem_copy(spec, strcspn(spec, ";"));
    const char *fault = NULL;

    if (!header_is_token(name) || (semicolon && !header_is_token(semicolon + 1)))
        fault = "write a header field as header.NAME or header.NAME;PARAM";
    else if (header_name_meant(name))
        fault = "the header's name looks misspelt";
    else if (semicolon && is_slip(semicolon + 1, params, ARRAY_LEN(params)))
        fault = "the parameter's name looks misspelt";
    free(name);
    return fault;
}

static const char *type_fault(const char *text, size_t size)
{
    static const char *const types[] = {
        TYPE_SDP,
        TYPE_INFO,
        TYPE_LOCATION,
        "application/vnd.3gpp.mcptt-info",
        "application/vnd.3gpp.location-info+xml",
        "application/vnd.3gpp.mcptt-regroup+xml",
        "application/vnd.3gpp.mcptt-floor-request+xml",
        "application/vnd.3gpp.mcptt-affiliation-command+xml",
        "application/pidf+xml",
        "application/poc-settings+xml",
        "application/conference-info+xml",
        "application/resource-lists+xml",
        "application/simple-filter+xml",
    };
    char *type = mem_copy(text, size);
    bool slip = is_slip(type, types, ARRAY_LEN(types));
    char *subtype = type;
    const char *top = strsep(&subtype, "/");
    bool well_formed = subtype && header_is_token(top) && header_is_token(subtype);

    free(type);
    if (!well_formed)
        return "write a media type as TYPE/SUBTYPE";
    return slip ? "the media type looks misspelt" : NULL;
}

static const char *xml_fault(const char *spec)
{
    const char *colon = strchr(spec, ':');
    const char *fault;

    if (!colon)
        return "write an XML field as xml.TYPE:XPATH";
    fault = type_fault(spec, (size_t)(colon - spec));
    return fault ? fault : xpath_fault(colon + 1);
}

const char *field_fault(const char *field)
{
    static const char *const plain[] = {
        "status",          "method",     "uri",
        "dialog",          "warning",    "accept-contact",
        "parts",           "sdp.answer", "accept-contact.strict",
        "refused-members",
    };
    const char *rest;

    for (size_t i = 0; i < ARRAY_LEN(plain); i++)
        if (str_is(field, plain[i]))
            return NULL;
    if ((rest = after(field, "header.")))
        return header_fault(rest);
    if ((rest = after(field, "info.")))
        return info_has_element(rest) ? NULL : "mcptt-info has no such element";
    if ((rest = after(field, "part.")))
        return type_fault(rest, strlen(rest));
    if ((rest = after(field, "xml.")))
        return xml_fault(rest);
    if ((rest = after(field, "sdp.")))
        return sdp_has_field(rest) ? NULL : "there is no such SDP field";
    if ((rest = after(field, "packet.")))
        return packet_has_field(rest) ? NULL : "no packet has such a field";
    return "there is no such field";
}
