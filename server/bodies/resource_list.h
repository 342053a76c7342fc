/* The resource-lists body (RFC 4826, RFC 5366): whom a request is for. */
#ifndef SERVER_BODIES_RESOURCE_LIST_H
#define SERVER_BODIES_RESOURCE_LIST_H

#include <stddef.h>

#include "common/text.h"
#include "common/vec.h"

enum {
    RESOURCE_LIST_MAX_ENTRIES = 1024,
    RESOURCE_MAX_HEADERS = 32
};

/* Of the headers portion of a URI (RFC 3261 19.1.1), unescaped. "body" is one of them. */
struct resource_header {
    char *name;
    char *value;
};

struct resource_entry {
    char *uri;          /* without its headers portion; holds no space, control character or <>" */
    struct vec headers; /* struct resource_header */
};

/* The entries of all its lists, nested ones too, in document order. There may be none. */
struct resource_list {
    struct vec entries; /* struct resource_entry */
};

/* On failure NULL, and error, unless NULL, is set to a constant string. */
struct resource_list *resource_list_parse(const char *bytes, size_t size, const char **error);
/* Takes NULL. */
void resource_list_free(struct resource_list *list);
/* The value of the first such header, or NULL. Names match in any case. */
const char *resource_entry_header(const struct resource_entry *entry, const char *name);
/* Appends a document with one list of these strings. */
void resource_list_write(struct text *out, const struct vec *uris);

/* Whether it is fit for a SIP header and the log: not empty, and as an entry's uri. */
bool uri_is_plain(const char *uri);
/* Decodes the %XX of size bytes. NULL if one is malformed or stands for a NUL. Free it. */
char *uri_unescape(const char *bytes, size_t size);

#endif
