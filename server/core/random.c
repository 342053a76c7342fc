#include "server/core/random.h"

#include "common/text.h"

#include <inttypes.h>
#include <stdlib.h>

char *random_token(void)
{
    return str_format("%08" PRIx32 "%08" PRIx32, arc4random(), arc4random());
}
