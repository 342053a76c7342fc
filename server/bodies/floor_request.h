/* The mcptt-floor-request body (TS 24.379 F.5): the talker of a constituent group. */
#ifndef SERVER_BODIES_FLOOR_REQUEST_H
#define SERVER_BODIES_FLOOR_REQUEST_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define FLOOR_REQUEST_PACKAGE "g.3gpp.mcptt-floor-request"

/* So that they fit the fields of a floor control message. */
enum {
    FLOOR_REQUEST_MAX_REFERENCES = 32,
    FLOOR_REQUEST_MAX_TYPE = 64,
};

struct floor_request_body {
    uint32_t ssrc;
    uint8_t priority;
    char user[UINT8_MAX + 1]; /* or empty */
    bool queueing;
    char participant_type[FLOOR_REQUEST_MAX_TYPE + 1];
    uint32_t references[FLOOR_REQUEST_MAX_REFERENCES];
    size_t reference_count;
};

/* False if it is malformed. What is absent is zero. */
bool floor_request_parse(struct floor_request_body *request, const char *bytes, size_t size);

#endif
