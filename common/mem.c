#include "common/mem.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static void *checked(void *block)
{
    if (!block) {
        fputs("out of memory\n", stderr);
        abort();
    }
    return block;
}

void *mem_alloc(size_t size)
{
    return checked(calloc(1, size ? size : 1));
}

void *mem_resize(void *block, size_t count, size_t size)
{
    return checked(reallocarray(block, count ? count : 1, size ? size : 1));
}

char *mem_copy(const void *bytes, size_t size)
{
    char *copy = checked(malloc(size + 1));

    if (size)
        memcpy(copy, bytes, size);
    copy[size] = '\0';
    return copy;
}
