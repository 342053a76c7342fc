/* MCPTT warnings (TS 24.379 4.4). */
#ifndef HARNESS_WIRE_WARNING_H
#define HARNESS_WIRE_WARNING_H

#include "harness/wire/message.h"

struct warning {
    char sip_code[4];
    char code[4];
    char phrase[];
};

/* Adds a struct warning, which the caller frees, for each text that starts with an MCPTT code. */
void warnings_read(const struct message *message, struct vec *warnings);

#endif
