/* The framing of RTCP APP packets (RFC 3550 6.7) and of their fields (TS 24.380 8.1). */
#ifndef COMMON_RTCP_APP_H
#define COMMON_RTCP_APP_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/text.h"

/* Bytes that are yet to be read: a datagram, or the fields of a packet. */
struct rtcp_bytes {
    const uint8_t *data;
    size_t size;
};

enum rtcp_read {
    RTCP_READ_OK,
    RTCP_READ_END,
    RTCP_READ_MALFORMED, /* nothing after this can be read */
};

/* These two borrow from what was read. */
struct rtcp_app {
    uint8_t subtype; /* all five bits */
    uint32_t ssrc;
    char name[5];
    struct rtcp_bytes fields;
};

struct rtcp_field {
    uint8_t id;
    struct rtcp_bytes value; /* without the padding */
};

/* Takes the next APP packet off a datagram, passing over RTCP packets of other types. */
enum rtcp_read rtcp_app_next(struct rtcp_bytes *datagram, struct rtcp_app *packet);
/* Takes the next field off a packet's fields. */
enum rtcp_read rtcp_field_next(struct rtcp_bytes *fields, struct rtcp_field *field);

/* Appends a padded field. False, with nothing added, if the value is too long for this ID. */
bool rtcp_field_add(struct text *fields, uint8_t id, const void *value, size_t size);
/* Appends a packet. name has four characters. False, with nothing added, if it is too long. */
bool rtcp_app_add(struct text *datagram, const char *name, uint8_t subtype, uint32_t ssrc,
                  const struct text *fields);

#endif
