/* Allocation that cannot fail: out of memory, the program says so and aborts. */
#ifndef COMMON_MEM_H
#define COMMON_MEM_H

#include <stddef.h>

#define ARRAY_LEN(array) (sizeof(array) / sizeof((array)[0]))

/* Zero-filled. */
void *mem_alloc(size_t size) __attribute__((malloc, returns_nonnull));
void *mem_resize(void *block, size_t count, size_t size) __attribute__((returns_nonnull));
/* Copies size bytes and adds a NUL. */
char *mem_copy(const void *bytes, size_t size) __attribute__((malloc, returns_nonnull));

#endif
