#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/encoding.h"
#include "common/mem.h"
#include "common/xml.h"
#include "fuzz/fuzz.h"

void property_broken(const char *property, const char *file, int line)
{
    fprintf(stderr, "%s:%d: broken: %s\n", file, line, property);
    abort();
}

void seed_add(struct vec *seeds, const char *bytes, size_t size)
{
    struct text *seed = mem_alloc(sizeof(*seed));

    text_add_bytes(seed, bytes, size);
    vec_add(seeds, seed);
}

void seed_take(struct vec *seeds, struct text *text)
{
    seed_add(seeds, text_string(text), text->length);
    text_free(text);
}

void seed_files(struct vec *seeds, const char *pattern)
{
    glob_t found;

    REQUIRE(glob(pattern, 0, NULL, &found) == 0);
    for (size_t i = 0; i < found.gl_pathc; i++) {
        struct text content = {0};

        REQUIRE(!file_read(&content, found.gl_pathv[i], XML_MAX_SIZE));
        seed_take(seeds, &content);
    }
    globfree(&found);
}

void seed_free(void *seed)
{
    text_free(seed);
    free(seed);
}

bool same_string(const char *a, const char *b)
{
    return a == b || str_is(a, b);
}

size_t count_whole_lines(const struct text *text)
{
    const char *at = text_string(text), *end = at + text->length;
    size_t count = 0;

    for (; at < end; at += 2, count++) {
        at += strcspn(at, "\r\n");
        REQUIRE(str_starts(at, "\r\n"));
    }
    return count;
}

static size_t count_from(const xmlNode *element)
{
    size_t count = 1;

    XML_FOREACH (child, element, NULL, NULL)
        count += count_from(child);
    return count;
}

size_t count_elements(const struct text *markup)
{
    xmlDoc *document = xml_read_memory(markup->data, markup->length, NULL, NULL);

    REQUIRE(document);
    const size_t count = count_from(xml_root(document));

    xmlFreeDoc(document);
    return count;
}

bool names_place(const char *complaint, const char *path)
{
    char *end;

    if (!str_starts(complaint, path) || complaint[strlen(path)] != ':')
        return false;
    return strtol(complaint + strlen(path) + 1, &end, 10) > 0 && str_starts(end, ": ") &&
           end[2] > '\n';
}

void run_input(const char *bytes, size_t size)
{
    char *exact = mem_alloc(size ? size : 1), *string = mem_copy(bytes, size);

    memcpy(exact, bytes, size);
    target_run(exact, size, string);
    free(string);
    free(exact);
}
