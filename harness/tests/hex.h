#ifndef HARNESS_TESTS_HEX_H
#define HARNESS_TESTS_HEX_H

#include "common/text.h"

/* Packets of TS 24.380, which an independent dissector has decoded. */
#define CONNECT_PACKET                                                                             \
    "90cc000f aabbccdd 4d435043 01130373 69703a73 31406578 616d706c 652e6f72 67000000 03127369 "   \
    "703a6731 40657861 6d706c65 2e6f7267 00020102 04020001"
#define DISCONNECT_PACKET                                                                          \
    "91cc0008 aabbccdd 4d435043 01130373 69703a73 31406578 616d706c 652e6f72 67000000"
#define GRANTED_PACKET "91cc0007 aabbccdd 4d435054 0102001e 0e061122 33440000 00020500 0d028400"
#define IDLE_PACKET "85cc0003 aabbccdd 4d435054 08020008"

/* The bytes of the digits, between which there may be blanks. */
struct text hex_bytes(const char *digits);

#endif
