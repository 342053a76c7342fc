/*
 * Media packets: floor control and pre-established session control (TS 24.380 8), and RTP. Each is
 * a struct message whose method is its kind and whose headers are its fields.
 */
#ifndef HARNESS_WIRE_PACKET_H
#define HARNESS_WIRE_PACKET_H

#include <jansson.h>

#include "common/text.h"
#include "harness/wire/message.h"

enum packet_family {
    FAMILY_NONE, /* SIP, or a packet that a receiver ignores */
    FAMILY_SESSION,
    FAMILY_FLOOR,
    FAMILY_SPEECH,
};

/* The size of the first packet of a datagram; all of it, if it cannot be framed. */
size_t packet_frame(enum port port, const char *bytes, size_t size);
/* Takes any bytes. call_id is that of the dialog whose port it is. */
struct message *packet_parse(enum port port, const char *call_id, const char *bytes, size_t size);
/* fields maps names to values that have passed packet_value_fault. */
void packet_write(struct text *out, const char *kind, const json_t *fields, uint32_t ssrc);

enum packet_family packet_family(const char *kind);
/* For a spelling hint: each kind in turn, then NULL. */
const char *packet_kind_at(size_t index);
/* The kind that acknowledges the packet, or NULL if it asks for none. */
const char *packet_wants(const struct message *packet);
/* Whether the second says nothing that the first did not. */
bool packet_restates(const struct message *first, const struct message *second);

/* In these three, name is what follows "packet." in a field. */
bool packet_has_field(const char *name);
void packet_read_field(const struct message *message, const char *name, struct vec *values);
/* Why a packet of that kind cannot be sent with the value, or NULL. */
const char *packet_value_fault(const char *kind, const char *name, const json_t *value);

/* Appends the kind and the fields, on one line. */
void packet_describe(struct text *out, const struct message *packet);

#endif
