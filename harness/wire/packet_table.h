/* The messages and fields of TS 24.380 8.2 and 8.3, and the RTP header (RFC 3550 5.1). */
#ifndef HARNESS_WIRE_PACKET_TABLE_H
#define HARNESS_WIRE_PACKET_TABLE_H

#include "harness/wire/packet.h"

enum {
    PACKET_ACK_BIT = 0x10,
    RTP_HEADER_SIZE = 12,
};

struct packet_kind {
    const char *name;
    enum packet_family family;
    unsigned subtype;
    bool may_ask; /* it has a form with the acknowledgement bit */
};

enum field_form {
    FIELD_NUMBER, /* shown as its word, if it has one */
    FIELD_BITS,   /* a value for each bit that is set; the words start at the highest */
    FIELD_TEXT,   /* the rest of the field */
    FIELD_HEX,    /* the same */
    FIELD_KIND,   /* a floor control subtype */
};

/* A field of the standard that has several parts is a row for each. */
struct packet_field {
    const char *name;
    enum packet_family family;
    unsigned id;
    unsigned size; /* of the whole field, without any text */
    enum field_form form;
    unsigned offset, width;
    const char *const *words; /* by value, up to a NULL; an empty one is none */
};

/* It ends with a row that has no name. */
extern const struct packet_field PACKET_FIELDS[];

/* These return NULL if there is none. */
const struct packet_kind *packet_kind_named(const char *name);
const struct packet_kind *packet_kind_of(enum packet_family family, unsigned subtype);
const struct packet_field *packet_field_named(enum packet_family family, const char *name);
/* MCPT or MCPC. */
const char *packet_family_name(enum packet_family family);

#endif
