#include "harness/tests/hex.h"

#include <stdlib.h>
#include <string.h>

struct text hex_bytes(const char *digits)
{
    struct text bytes = {0};

    for (; *(digits += strspn(digits, " ")); digits += 2) {
        const unsigned char byte =
            (unsigned char)strtoul((char[]){digits[0], digits[1], 0}, NULL, 16);

        text_add_bytes(&bytes, &byte, 1);
    }
    return bytes;
}
