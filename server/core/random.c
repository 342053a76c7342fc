#include "server/core/random.h"

#include "common/text.h"

#include <inttypes.h>
#include <stdlib.h>

char *random_token(void)
{
    uint64_t bits;

    arc4random_buf(&bits, sizeof(bits));
    return str_format("%016" PRIx64, bits);
}
