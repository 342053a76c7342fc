#include "server/media/floor_message.h"

#include <arpa/inet.h>
#include <string.h>

enum {
    ACK_REQUIRED = 0x10,
    SOURCE_CONTROLLING = 2,
    WORD = 4,
    TRACK_HEADER = 2,
};

enum field {
    PRIORITY = 0,
    DURATION = 1,
    REJECT_CAUSE = 2,
    QUEUE_INFO = 3,
    GRANTED_PARTY = 4,
    PERMISSION = 5,
    SEQUENCE = 8,
    SOURCE = 10,
    TRACK_INFO = 11,
    MESSAGE_TYPE = 12,
    INDICATOR = 13,
    SSRC = 14,
};

/* They follow the padded participant type. */
static size_t references_at(const uint8_t *track)
{
    return TRACK_HEADER + ((size_t)track[1] + WORD - 1) / WORD * WORD;
}

bool floor_track_equals(const struct floor_track *a, const struct floor_track *b)
{
    if (!a->size || !b->size)
        return a->size == b->size;
    size_t in_a = references_at(a->bytes);
    size_t in_b = references_at(b->bytes);

    return a->size - in_a == b->size - in_b &&
           memcmp(a->bytes + in_a, b->bytes + in_b, a->size - in_a) == 0;
}

bool floor_track_can_queue(const struct floor_track *track)
{
    return !track->size || track->bytes[0];
}

static bool is_track(struct rtcp_bytes value)
{
    return value.size > TRACK_HEADER && value.size % WORD == TRACK_HEADER &&
           references_at(value.data) < value.size;
}

bool floor_message_read(const struct rtcp_app *packet, struct floor_input *input)
{
    bool wants_ack = packet->subtype == (FLOOR_RELEASE | ACK_REQUIRED);
    enum floor_type type = wants_ack ? FLOOR_RELEASE : (enum floor_type)packet->subtype;
    struct rtcp_bytes fields = packet->fields;
    struct rtcp_field field;

    if (!str_is(packet->name, "MCPT") ||
        (type != FLOOR_REQUEST && type != FLOOR_RELEASE && type != FLOOR_POSITION_REQUEST))
        return false;
    *input = (struct floor_input){.type = type, .wants_ack = wants_ack, .ssrc = packet->ssrc};
    while (rtcp_field_next(&fields, &field) == RTCP_READ_OK) {
        if (field.id == PRIORITY && field.value.size == 2) {
            input->priority = field.value.data[0];
        } else if (field.id == TRACK_INFO && is_track(field.value)) {
            input->track.size = (uint8_t)field.value.size;
            memcpy(input->track.bytes, field.value.data, field.value.size);
        }
    }
    return true;
}

static void add_pair(struct text *fields, enum field id, uint8_t first, uint8_t second)
{
    rtcp_field_add(fields, id, (const uint8_t[]){first, second}, 2);
}

static void add_number(struct text *fields, enum field id, unsigned number)
{
    add_pair(fields, id, (uint8_t)(number >> 8), (uint8_t)number);
}

static void add_ssrc(struct text *fields, uint32_t ssrc)
{
    const uint32_t value[] = {htonl(ssrc), 0};

    rtcp_field_add(fields, SSRC, value, sizeof ssrc + 2);
}

static void add_own_fields(struct text *fields, const struct floor_output *output)
{
    switch (output->type) {
    case FLOOR_GRANTED:
        add_number(fields, DURATION, output->duration_s);
        add_ssrc(fields, output->talker_ssrc);
        add_pair(fields, PRIORITY, output->priority, 0);
        break;
    case FLOOR_TAKEN:
        rtcp_field_add(fields, GRANTED_PARTY, output->talker, strlen(output->talker));
        add_number(fields, PERMISSION, output->may_request);
        add_number(fields, SEQUENCE, output->sequence);
        add_ssrc(fields, output->talker_ssrc);
        break;
    case FLOOR_IDLE:
        add_number(fields, SEQUENCE, output->sequence);
        break;
    case FLOOR_DENY:
    case FLOOR_REVOKE:
        add_number(fields, REJECT_CAUSE, output->cause);
        break;
    case FLOOR_POSITION_INFO:
        add_pair(fields, QUEUE_INFO, output->position, output->priority);
        break;
    case FLOOR_ACK:
        add_number(fields, SOURCE, SOURCE_CONTROLLING);
        add_pair(fields, MESSAGE_TYPE, (uint8_t)output->acknowledged, 0);
        break;
    default:
        break;
    }
}

void floor_message_write(struct text *datagram, uint32_t ssrc, const struct floor_output *output)
{
    struct text fields = {0};

    add_own_fields(&fields, output);
    if (output->track && output->track->size)
        rtcp_field_add(&fields, TRACK_INFO, output->track->bytes, output->track->size);
    if (output->type != FLOOR_ACK)
        add_number(&fields, INDICATOR, output->indicator);
    rtcp_app_add(datagram, "MCPT", (uint8_t)output->type, ssrc, &fields);
    text_free(&fields);
}
