#include "harness/wire/packet.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "common/mem.h"
#include "common/rtcp_app.h"
#include "harness/wire/content.h"
#include "harness/wire/field.h"
#include "harness/wire/packet_table.h"

enum {
    RTP_VERSION = 2,
    RTP_PADDING = 0x20,
    RTP_EXTENSION = 0x10,
    RTP_CONTRIBUTORS = 0x0f,
    RTP_MARKER = 0x80,
    RTP_SSRC_AT = 8,
    FIRST_RTCP_TYPE = 192, /* RFC 5761 4 */
    LAST_RTCP_TYPE = 223,
    HIGHEST_BIT = 0x8000,
};

static void add(struct message *packet, const char *name, char *value)
{
    struct header *field = mem_alloc(sizeof(*field));

    field->name = str_copy(name);
    field->value = value;
    vec_add(&packet->headers, field);
}

static uint32_t number_at(const uint8_t *bytes, size_t width)
{
    uint32_t number = 0;

    while (width--)
        number = number << 8 | *bytes++;
    return number;
}

static char *word_for(const struct packet_field *field, uint32_t number)
{
    const struct packet_kind *kind =
        field->form == FIELD_KIND ? packet_kind_of(FAMILY_FLOOR, number) : NULL;

    for (size_t i = 0; field->words && field->words[i]; i++)
        if (i == number && *field->words[i])
            return str_copy(field->words[i]);
    return kind ? str_copy(kind->name) : str_format("%" PRIu32, number);
}

static char *text_of(const struct packet_field *field, const uint8_t *bytes, size_t size)
{
    struct text hex = {0};

    if (field->form == FIELD_TEXT)
        return memchr(bytes, 0, size) ? str_copy(FIELD_UNREADABLE "it holds a zero byte")
                                      : mem_copy(bytes, size);
    for (size_t i = 0; i < size; i++)
        text_addf(&hex, "%02x", bytes[i]);
    return text_take(&hex);
}

static void read_part(struct message *packet, const struct packet_field *field,
                      struct rtcp_bytes value)
{
    if (value.size < field->size) {
        add(packet, field->name, str_copy(FIELD_UNREADABLE "it is too short"));
        return;
    }

    const uint8_t *bytes = value.data + field->offset;
    const uint32_t number = number_at(bytes, field->width);

    if (field->form == FIELD_BITS) {
        for (size_t i = 0; field->words[i]; i++)
            if (number & HIGHEST_BIT >> i)
                add(packet, field->name, str_copy(field->words[i]));
    } else if (field->width) {
        add(packet, field->name, word_for(field, number));
    } else if (value.size > field->offset) {
        add(packet, field->name, text_of(field, bytes, value.size - field->offset));
    }
}

static void read_field(struct message *packet, enum packet_family family, unsigned id,
                       struct rtcp_bytes value)
{
    for (const struct packet_field *field = PACKET_FIELDS; field->name; field++)
        if (field->family == family && field->id == id)
            read_part(packet, field, value);
}

static const struct packet_kind *read_control(struct message *packet)
{
    struct rtcp_bytes rest = {(const uint8_t *)packet->bytes, packet->size};
    const struct packet_kind *kind = NULL;
    struct rtcp_field field;
    struct rtcp_app app;

    packet->defect = "no RTCP APP packet";
    if (rtcp_app_next(&rest, &app) != RTCP_READ_OK)
        return NULL;
    packet->defect = "an unknown name or subtype";
    if (str_is(app.name, packet_family_name(FAMILY_SESSION)))
        kind = packet_kind_of(FAMILY_SESSION, app.subtype);
    else if (str_is(app.name, packet_family_name(FAMILY_FLOOR)))
        kind = packet_kind_of(FAMILY_FLOOR, app.subtype);
    if (!kind)
        return NULL;
    add(packet, "ssrc", str_format("%" PRIu32, app.ssrc));
    add(packet, "ack", str_copy(app.subtype & PACKET_ACK_BIT ? "true" : "false"));
    while (rtcp_field_next(&app.fields, &field) == RTCP_READ_OK)
        read_field(packet, kind->family, field.id, field.value);
    return kind;
}

static const struct packet_kind *read_speech(struct message *packet)
{
    const uint8_t *bytes = (const uint8_t *)packet->bytes;
    const size_t size = packet->size;

    packet->defect = "no RTP";
    if (size < RTP_HEADER_SIZE || bytes[0] >> 6 != RTP_VERSION ||
        (bytes[1] >= FIRST_RTCP_TYPE && bytes[1] <= LAST_RTCP_TYPE))
        return NULL;

    const size_t padding = bytes[0] & RTP_PADDING ? bytes[size - 1] : 0;
    size_t start = RTP_HEADER_SIZE + 4 * (size_t)(bytes[0] & RTP_CONTRIBUTORS);

    if (bytes[0] & RTP_EXTENSION)
        start += 4 + (start + 4 <= size ? 4 * (size_t)number_at(bytes + start + 2, 2) : 0);
    if (start + padding > size)
        return NULL;

    const size_t payload_size = size - start - padding;
    uint8_t *plain = (uint8_t *)mem_copy(bytes, size);

    plain[1] &= (uint8_t)~RTP_MARKER;
    memcpy(plain + RTP_HEADER_SIZE, bytes + start, payload_size);
    add(packet, "ssrc", str_format("%" PRIu32, number_at(bytes + RTP_SSRC_AT, 4)));
    read_field(packet, FAMILY_SPEECH, 0,
               (struct rtcp_bytes){plain, RTP_HEADER_SIZE + payload_size});
    free(plain);
    return packet_kind_of(FAMILY_SPEECH, 0);
}

size_t packet_frame(enum port port, const char *bytes, size_t size)
{
    struct rtcp_bytes rest = {(const uint8_t *)bytes, size};
    struct rtcp_app app;

    return port == PORT_CONTROL && rtcp_app_next(&rest, &app) == RTCP_READ_OK ? size - rest.size
                                                                              : size;
}

struct message *packet_parse(enum port port, const char *call_id, const char *bytes, size_t size)
{
    struct message *packet = mem_alloc(sizeof(*packet));

    *packet = (struct message){.port = port,
                               .bytes = mem_copy(size ? bytes : "", size),
                               .size = size,
                               .uri = str_copy(""),
                               .call_id = str_copy(call_id),
                               .from_tag = str_copy(""),
                               .to_tag = str_copy(""),
                               .branch = str_copy(""),
                               .body = "",
                               .content = content_new()};

    const struct packet_kind *kind =
        port == PORT_SPEECH ? read_speech(packet) : read_control(packet);

    packet->method = str_copy(kind ? kind->name : "");
    if (kind)
        packet->defect = NULL;
    return packet;
}

void packet_read_field(const struct message *message, const char *name, struct vec *values)
{
    VEC_FOREACH (const struct header, field, &message->headers)
        if (message->port != PORT_SIP && str_is(field->name, name))
            vec_add(values, str_copy(field->value));
}

const char *packet_wants(const struct message *packet)
{
    if (!str_is(message_header(packet, "ack"), "true"))
        return NULL;
    return packet_family(packet->method) == FAMILY_SESSION ? "Acknowledge" : "Floor Ack";
}

/* A repeat counts on, and tells the time that is left. */
static bool has_fields_of(const struct message *packet, const struct message *other)
{
    VEC_FOREACH (const struct header, field, &other->headers) {
        bool found = str_is(field->name, "sequence") || str_is(field->name, "duration") ||
                     str_is(field->name, "ack");

        VEC_FOREACH (const struct header, own, &packet->headers)
            found = found || (str_is(own->name, field->name) && str_is(own->value, field->value));
        if (!found)
            return false;
    }
    return true;
}

bool packet_restates(const struct message *first, const struct message *second)
{
    return str_is(first->method, second->method) && has_fields_of(first, second);
}

void packet_describe(struct text *out, const struct message *packet)
{
    size_t shown = 0;

    if (packet->defect)
        text_addf(out, "%zu bytes at a media port (%s)", packet->size, packet->defect);
    text_add(out, packet->method);
    VEC_FOREACH (const struct header, field, &packet->headers)
        if (!str_is(field->name, "ssrc") && !str_is(field->name, "payload") &&
            !(str_is(field->name, "ack") && str_is(field->value, "false")))
            text_addf(out, "%s%s %s", shown++ ? ", " : " (", field->name, field->value);
    text_add(out, shown ? ")" : "");
}
