#include "common/rtcp_app.h"

#include <arpa/inet.h>
#include <string.h>

enum {
    WORD = 4,
    APP_HEADER = 12,
    TYPE_APP = 204,
    VERSION_MASK = 0xC0,
    VERSION_2 = 0x80,
    PADDING_BIT = 0x20,
    SUBTYPE_MASK = 0x1F,
    FIRST_LONG_FIELD = 192,
};

static size_t padded(size_t size)
{
    return (size + WORD - 1) / WORD * WORD;
}

static size_t read_16(const uint8_t *bytes)
{
    return (size_t)bytes[0] << 8 | bytes[1];
}

static void skip(struct rtcp_bytes *bytes, size_t size)
{
    bytes->data += size;
    bytes->size -= size;
}

static enum rtcp_read read_app(const uint8_t *bytes, size_t size, struct rtcp_app *packet)
{
    size_t padding = bytes[0] & PADDING_BIT ? bytes[size - 1] : 0;
    uint32_t ssrc;

    if (size < APP_HEADER + padding)
        return RTCP_READ_MALFORMED;
    memcpy(&ssrc, bytes + 4, sizeof ssrc);
    *packet = (struct rtcp_app){.subtype = bytes[0] & SUBTYPE_MASK,
                                .ssrc = ntohl(ssrc),
                                .fields = {bytes + APP_HEADER, size - APP_HEADER - padding}};
    memcpy(packet->name, bytes + 8, WORD);
    return RTCP_READ_OK;
}

enum rtcp_read rtcp_app_next(struct rtcp_bytes *datagram, struct rtcp_app *packet)
{
    while (datagram->size) {
        const uint8_t *bytes = datagram->data;

        if (datagram->size < WORD || (bytes[0] & VERSION_MASK) != VERSION_2)
            return RTCP_READ_MALFORMED;
        size_t size = (read_16(bytes + 2) + 1) * WORD;

        if (size > datagram->size)
            return RTCP_READ_MALFORMED;
        skip(datagram, size);
        if (bytes[1] == TYPE_APP)
            return read_app(bytes, size, packet);
    }
    return RTCP_READ_END;
}

static size_t field_header(uint8_t id)
{
    return id >= FIRST_LONG_FIELD ? 3 : 2;
}

enum rtcp_read rtcp_field_next(struct rtcp_bytes *fields, struct rtcp_field *field)
{
    if (!fields->size)
        return RTCP_READ_END;
    if (fields->size < WORD)
        return RTCP_READ_MALFORMED;
    const uint8_t *bytes = fields->data;
    size_t header = field_header(bytes[0]);
    size_t size = header == 2 ? bytes[1] : read_16(bytes + 1);

    if (padded(header + size) > fields->size)
        return RTCP_READ_MALFORMED;
    *field = (struct rtcp_field){bytes[0], {bytes + header, size}};
    skip(fields, padded(header + size));
    return RTCP_READ_OK;
}

static void add_padding(struct text *out, size_t size)
{
    static const char zeros[WORD];

    text_add_bytes(out, zeros, padded(size) - size);
}

bool rtcp_field_add(struct text *fields, uint8_t id, const void *value, size_t size)
{
    const uint8_t length[] = {(uint8_t)(size >> 8), (uint8_t)size};
    size_t length_size = field_header(id) - 1;

    if (size >> (8 * length_size))
        return false;
    text_add_bytes(fields, &id, 1);
    text_add_bytes(fields, length + sizeof length - length_size, length_size);
    if (size)
        text_add_bytes(fields, value, size);
    add_padding(fields, field_header(id) + size);
    return true;
}

bool rtcp_app_add(struct text *datagram, const char *name, uint8_t subtype, uint32_t ssrc,
                  const struct text *fields)
{
    size_t words = (APP_HEADER + padded(fields->length)) / WORD - 1;
    const uint8_t header[] = {(uint8_t)(VERSION_2 | (subtype & SUBTYPE_MASK)), TYPE_APP,
                              (uint8_t)(words >> 8), (uint8_t)words};
    uint32_t sender = htonl(ssrc);

    if (words > UINT16_MAX)
        return false;
    text_add_bytes(datagram, header, sizeof header);
    text_add_bytes(datagram, &sender, sizeof sender);
    text_add_bytes(datagram, name, WORD);
    text_add_bytes(datagram, text_string(fields), fields->length);
    add_padding(datagram, fields->length);
    return true;
}
