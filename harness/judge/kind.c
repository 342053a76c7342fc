#include "harness/judge/kind.h"

#include <stdlib.h>

#include "harness/wire/packet.h"
#include "harness/wire/warning.h"

/* Both are 0 for a method. */
struct range {
    int low, high;
};

static struct range statuses_of(const json_t *kind)
{
    const char *name = json_string_value(kind);
    int status = name ? (int)strtol(name, NULL, 10) : (int)json_integer_value(kind);

    if (str_is(name, "failure"))
        return (struct range){400, 699};
    if (str_is(name, "final"))
        return (struct range){200, 699};
    if (name && status && str_is(name + 1, "xx"))
        return (struct range){status * 100, status * 100 + 99};
    return (struct range){status, status};
}

static bool has_status_in(const json_t *kinds, int low, int high)
{
    for (size_t i = 0; i < json_array_size(kinds); i++) {
        struct range range = statuses_of(json_array_get(kinds, i));

        if (range.low <= high && range.high >= low)
            return true;
    }
    return false;
}

static const char *request_kind(const struct message *request)
{
    return str_is(request->method, "INVITE") && *request->to_tag ? "re-INVITE" : request->method;
}

bool kind_fits(const json_t *kinds, const struct message *message)
{
    if (message->status)
        return has_status_in(kinds, message->status, message->status);
    for (size_t i = 0; i < json_array_size(kinds); i++)
        if (str_is(json_string_value(json_array_get(kinds, i)), request_kind(message)))
            return true;
    return false;
}

bool kind_has_class(const json_t *kinds, int status)
{
    return has_status_in(kinds, status / 100 * 100, status / 100 * 100 + 99);
}

bool kind_has_final(const json_t *kinds)
{
    return has_status_in(kinds, 200, 699);
}

bool kind_has_response(const json_t *kinds)
{
    return has_status_in(kinds, 100, 699);
}

void kind_describe(struct text *out, const json_t *kinds)
{
    for (size_t i = 0; i < json_array_size(kinds); i++) {
        const json_t *kind = json_array_get(kinds, i);
        const char *name = json_string_value(kind);

        text_add(out, i ? " or " : "");
        if (!name)
            text_addf(out, "%d", statuses_of(kind).low);
        else if (str_is(name, "failure") || str_is(name, "final"))
            text_addf(out, "%s response", name);
        else
            text_add(out, name);
    }
}

void kind_describe_message(struct text *out, const struct message *message)
{
    struct vec warnings = {0};

    if (message->port != PORT_SIP) {
        packet_describe(out, message);
        return;
    }
    if (message->defect) {
        text_addf(out, "%zu bytes that are no usable SIP (%s)", message->size, message->defect);
        return;
    }
    if (message->status)
        text_addf(out, "%d (%s)", message->status, message->method);
    else
        text_add(out, request_kind(message));
    warnings_read(message, &warnings);
    VEC_FOREACH (const struct warning, warning, &warnings)
        text_addf(out, "%s%s", warning_at ? ", " : " with warning ", warning->code);
    vec_free(&warnings, free);
}
