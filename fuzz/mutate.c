/* Mutations of text formats. Most keep JSON and XML well formed, and so get past their libraries.
 */
#include <stdlib.h>
#include <string.h>

#include "common/mem.h"
#include "fuzz/fuzz.h"

struct span {
    size_t start, size;
};

static const char *const awkward[] = {
    "",      "0",    "-1",     "255",   "256",   "65536",   "4294967296", "99999999999999999999",
    "1e308", "\r\n", "\r",     "\n",    " ",     "\t",      "\"",         "\\",
    "<",     ">",    "&lt;",   "&#10;", "&#13;", "]]>",     "<!---->",    "<![CDATA[<]]>",
    "%",     "%00",  "%0d%0a", "%s%n",  ";",     ",",       "=",          "--",
    "${",    "${a}", "null",   "[]",    "{}",    "\\u0000", "\xC3\xA9",   "\xFF",
};

static size_t below(unsigned short dice[3], size_t bound)
{
    return (size_t)nrand48(dice) % bound;
}

/* The stretch around a random place that holds none of the delimiters. */
static struct span pick_between(const struct text *text, const char *delimiters,
                                unsigned short dice[3])
{
    const char *bytes = text_string(text);
    size_t start = below(dice, text->length + 1), end = start;

    while (start > 0 && !strchr(delimiters, bytes[start - 1]))
        start--;
    while (end < text->length && !strchr(delimiters, bytes[end]))
        end++;
    return (struct span){start, end - start};
}

static void replace(struct text *text, struct span span, const char *bytes, size_t size)
{
    struct text changed = {0};
    const size_t end = span.start + span.size;

    text_add_bytes(&changed, text_string(text), span.start);
    text_add_bytes(&changed, bytes, size);
    text_add_bytes(&changed, text_string(text) + end, text->length - end);
    text_free(text);
    *text = changed;
}

void mutate(struct text *input, const struct vec *seeds, unsigned short dice[3])
{
    static const char *const grains[] = {"\n", "\"<>\n", "\"<>\r\n ,;:=/{}[]"};
    const char *grain = grains[below(dice, ARRAY_LEN(grains))];
    const struct text *donor = seeds->items[below(dice, seeds->count)];
    const struct span gift = pick_between(donor, grain, dice);
    const char *word = awkward[below(dice, ARRAY_LEN(awkward))];
    const size_t at = below(dice, input->length + 1);
    const char byte = (char)below(dice, 256);
    struct span span = pick_between(input, grain, dice);

    switch (below(dice, 10)) {
    case 0:
        replace(input, (struct span){at, at < input->length}, &byte, 1);
        break;
    case 1:
        replace(input, (struct span){at, below(dice, input->length - at + 1)}, "", 0);
        break;
    case 2:
        replace(input, (struct span){at, 0}, word, strlen(word));
        break;
    case 3:
    case 4:
        replace(input, span, word, strlen(word));
        break;
    case 5: /* repeats it, with its delimiter */
        span.size += span.start + span.size < input->length;
        replace(input, (struct span){span.start, 0}, text_string(input) + span.start, span.size);
        break;
    case 6:
        replace(input, span, "", 0);
        break;
    default:
        replace(input, span, text_string(donor) + gift.start, gift.size);
    }
}
