/* Reading files that people edit, in whichever encoding their editor saved. */
#ifndef COMMON_ENCODING_H
#define COMMON_ENCODING_H

#include <stdbool.h>
#include <stddef.h>

#include "common/text.h"

/* Appends a file's bytes. Returns NULL, or "PATH: cause" for the caller to free. */
char *file_read(struct text *content, const char *path, size_t max_size);

/* The size of the UTF-8 character at bytes, or 0 if there is no valid one. */
size_t utf8_character_size(const char *bytes, size_t size);

/*
 * Appends UTF-8 or UTF-16 text as UTF-8, without a byte-order mark. On an invalid character or a
 * NUL it returns false, having appended all that comes before.
 */
bool encoding_to_utf8(struct text *utf8, const char *bytes, size_t size);

#endif
