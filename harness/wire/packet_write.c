/* The packets that a party sends. */
#include <stdlib.h>
#include <string.h>

#include "common/rtcp_app.h"
#include "harness/wire/packet_table.h"

enum {
    LONGEST_FIELD = 255,
    HIGHEST_BIT = 0x8000,
    HIGHEST_PAYLOAD_TYPE = 127,
    RTP_FIRST_BYTE = 0x80,
    RTP_SSRC_AT = 8,
};

struct value {
    uint8_t bytes[LONGEST_FIELD];
    size_t size;
};

static int64_t word_number(const struct packet_field *field, const char *word)
{
    const struct packet_kind *kind = packet_kind_named(word);

    if (field->form == FIELD_KIND)
        return kind && kind->family == FAMILY_FLOOR ? (int64_t)kind->subtype : -1;
    for (int i = 0; field->words && field->words[i]; i++)
        if (*field->words[i] && str_is(field->words[i], word))
            return field->form == FIELD_BITS ? HIGHEST_BIT >> i : i;
    return -1;
}

/* Negative if the value is not one of the field's. */
static int64_t number_of(const struct packet_field *field, const json_t *value)
{
    uint64_t bits = 0;

    if (json_is_integer(value))
        return json_integer_value(value);
    if (field->form != FIELD_BITS || !json_is_array(value))
        return word_number(field, json_string_value(value));
    for (size_t i = 0; i < json_array_size(value); i++) {
        const int64_t bit = word_number(field, json_string_value(json_array_get(value, i)));

        if (bit < 0)
            return -1;
        bits |= (uint64_t)bit;
    }
    return (int64_t)bits;
}

static void put_number(uint8_t *bytes, size_t width, uint64_t number)
{
    for (; width--; number >>= 8)
        bytes[width] = (uint8_t)number;
}

static const char *put_text(struct value *out, const struct packet_field *field, const char *text)
{
    const bool hex = field->form == FIELD_HEX;

    if (!text || (hex && (strlen(text) % 2 || text[strspn(text, "0123456789abcdefABCDEF")])))
        return hex ? "it takes pairs of hexadecimal digits" : "it takes a string";

    const size_t size = strlen(text) / (hex ? 2 : 1);

    if (field->offset + size > LONGEST_FIELD)
        return "it is too long";
    for (size_t i = 0; i < size; i++)
        out->bytes[field->offset + i] =
            hex ? (uint8_t)strtoul((char[]){text[2 * i], text[2 * i + 1], '\0'}, NULL, 16)
                : (uint8_t)text[i];
    out->size = field->offset + size;
    return NULL;
}

/* Returns what is wrong, or NULL. */
static const char *put(struct value *out, const struct packet_field *field, const json_t *value)
{
    if (out->size < field->size)
        out->size = field->size;
    if (!field->width)
        return put_text(out, field, json_string_value(value));

    const int64_t number = number_of(field, value);

    if (number < 0 || (uint64_t)number >> (8 * field->width) ||
        (str_is(field->name, "payload-type") && number > HIGHEST_PAYLOAD_TYPE))
        return "the field has no such value";
    put_number(out->bytes + field->offset, field->width, (uint64_t)number);
    return NULL;
}

const char *packet_value_fault(const char *kind, const char *name, const json_t *value)
{
    const struct packet_kind *known = packet_kind_named(kind);
    const struct packet_field *field = packet_field_named(known->family, name);

    if (str_is(name, "ack") && known->may_ask)
        return json_is_boolean(value) ? NULL : "it takes true or false";
    return field ? put(&(struct value){0}, field, value) : "this packet has no such field to set";
}

/* Returns whether any part of the field is given. */
static bool gather(struct value *value, enum packet_family family, unsigned id,
                   const json_t *fields)
{
    bool given = false;

    for (const struct packet_field *field = PACKET_FIELDS; field->name; field++) {
        const json_t *part = json_object_get(fields, field->name);

        if (part && field->family == family && field->id == id)
            given = !put(value, field, part) || given;
    }
    return given;
}

void packet_write(struct text *out, const char *kind, const json_t *fields, uint32_t ssrc)
{
    const struct packet_kind *known = packet_kind_named(kind);
    const unsigned ack = json_is_true(json_object_get(fields, "ack")) ? PACKET_ACK_BIT : 0;
    struct text body = {0};

    if (known->family == FAMILY_SPEECH) {
        struct value rtp = {{RTP_FIRST_BYTE}, RTP_HEADER_SIZE};

        gather(&rtp, FAMILY_SPEECH, 0, fields);
        put_number(rtp.bytes + RTP_SSRC_AT, sizeof(ssrc), ssrc);
        text_add_bytes(out, rtp.bytes, rtp.size);
        return;
    }
    for (const struct packet_field *field = PACKET_FIELDS; field->name; field++) {
        struct value value = {0};

        if (field->family == known->family && !field->offset &&
            gather(&value, field->family, field->id, fields))
            rtcp_field_add(&body, (uint8_t)field->id, value.bytes, value.size);
    }
    rtcp_app_add(out, packet_family_name(known->family), (uint8_t)(known->subtype | ack), ssrc,
                 &body);
    text_free(&body);
}
