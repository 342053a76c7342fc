#include "common/encoding.h"

#include <errno.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

char *file_read(struct text *content, const char *path, size_t max_size)
{
    FILE *file = fopen(path, "rbe");
    char block[16384];
    size_t total = 0;
    size_t size;
    char *error = NULL;

    if (!file)
        return str_format("%s: %s", path, strerror(errno));
    while (total <= max_size && (size = fread(block, 1, sizeof(block), file)) > 0) {
        text_add_bytes(content, block, size);
        total += size;
    }
    if (ferror(file))
        error = str_format("%s: %s", path, strerror(errno));
    else if (total > max_size)
        error = str_format("%s: larger than %zu bytes", path, max_size);
    fclose(file);
    return error;
}

static bool is_surrogate(uint32_t code)
{
    return code >= 0xD800 && code <= 0xDFFF;
}

size_t utf8_character_size(const char *bytes, size_t size)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    const unsigned char *at = (const unsigned char *)bytes;

    if (!size)
        return 0;
    if (at[0] < 0x80)
        return 1;
    const size_t length = at[0] < 0xE0 ? 2 : at[0] < 0xF0 ? 3 : 4;
    uint32_t code = at[0] & (0x7FU >> length);

    if (at[0] < 0xC0 || at[0] > 0xF4 || length > size)
        return 0;
    for (size_t i = 1; i < length; i++) {
        if ((at[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (at[i] & 0x3FU);
    }
    return code < smallest[length] || code > 0x10FFFF || is_surrogate(code) ? 0 : length;
}

static void add_code_point(struct text *utf8, uint32_t code)
{
    static const unsigned char lead[] = {0, 0, 0xC0, 0xE0, 0xF0};
    const size_t length = code < 0x80 ? 1 : code < 0x800 ? 2 : code < 0x10000 ? 3 : 4;
    unsigned char bytes[4];

    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        bytes[i] = (unsigned char)(0x80 | (code & 0x3F));
    bytes[0] = (unsigned char)(lead[length] | code);
    text_add_bytes(utf8, bytes, length);
}

static uint32_t utf16_unit(const char *at, bool big_endian)
{
    return (uint32_t)(unsigned char)at[!big_endian] << 8 | (unsigned char)at[big_endian];
}

static bool add_utf16(struct text *utf8, const char *bytes, size_t size, bool big_endian)
{
    size_t at = utf16_unit(bytes, big_endian) == 0xFEFF ? 2 : 0;

    for (; at + 2 <= size; at += 2) {
        uint32_t code = utf16_unit(bytes + at, big_endian);

        if (code >> 10 == 0xD800 >> 10 && at + 4 <= size) {
            at += 2;
            const uint32_t low = utf16_unit(bytes + at, big_endian);

            if (low >> 10 != 0xDC00 >> 10)
                return false;
            code = 0x10000 + ((code & 0x3FF) << 10 | (low & 0x3FF));
        }
        if (!code || is_surrogate(code))
            return false;
        add_code_point(utf8, code);
    }
    return at == size;
}

bool encoding_to_utf8(struct text *utf8, const char *bytes, size_t size)
{
    /* Without a mark, UTF-16 shows in the zero half of the first character. */
    if (size >= 2 && (!bytes[0] || memcmp(bytes, "\xFE\xFF", 2) == 0))
        return add_utf16(utf8, bytes, size, true);
    if (size >= 2 && (!bytes[1] || memcmp(bytes, "\xFF\xFE", 2) == 0))
        return add_utf16(utf8, bytes, size, false);

    const size_t start = size >= 3 && memcmp(bytes, "\xEF\xBB\xBF", 3) == 0 ? 3 : 0;
    size_t at = start;
    size_t length;

    while (at < size && bytes[at] && (length = utf8_character_size(bytes + at, size - at)) > 0)
        at += length;
    text_add_bytes(utf8, bytes + start, at - start);
    return at == size;
}
