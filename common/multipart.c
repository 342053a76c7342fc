#include "common/multipart.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/mem.h"

enum {
    MAX_NESTING = 4
};

struct span {
    const char *start, *end;
};

struct part_headers {
    char *type, *id, *disposition, *encoding;
};

static size_t span_size(struct span span)
{
    return (size_t)(span.end - span.start);
}

/* Takes the next line off the front, and returns it without its line end. */
static struct span take_line(struct span *rest)
{
    const char *newline = memchr(rest->start, '\n', span_size(*rest));
    struct span line = {rest->start, newline ? newline : rest->end};

    rest->start = newline ? newline + 1 : rest->end;
    if (line.end > line.start && line.end[-1] == '\r')
        line.end--;
    return line;
}

static bool is_blank(struct span span)
{
    while (span.start < span.end && isspace((unsigned char)*span.start))
        span.start++;
    return span.start == span.end;
}

static char *media_type(const char *content_type)
{
    char *type = str_trimmed(content_type, strcspn(content_type, ";"));

    for (char *at = type; *at; at++)
        *at = (char)tolower((unsigned char)*at);
    return type;
}

/* Reads a parameter's value, quoted or bare, and returns what follows it. */
static const char *read_value(const char *at, struct text *value)
{
    at += strspn(at, " \t\r\n");
    if (*at != '"') {
        text_add_bytes(value, at, strcspn(at, "; \t\r\n"));
        return at;
    }
    for (at++; *at && *at != '"'; at++) {
        if (*at == '\\' && at[1])
            at++;
        text_add_bytes(value, at, 1);
    }
    return at;
}

static char *boundary_of(const char *content_type)
{
    for (const char *at = strchr(content_type, ';'); at; at = strchr(at, ';')) {
        const size_t name_size = strcspn(++at, "=;");

        if (at[name_size] != '=')
            continue;
        char *name = str_trimmed(at, name_size);
        const bool found = str_is_nocase(name, "boundary");
        struct text value = {0};

        free(name);
        at = read_value(at + name_size + 1, &value);
        if (found && value.length)
            return text_take(&value);
        text_free(&value);
    }
    return NULL;
}

static void keep_header(struct part_headers *headers, struct span field, const char *colon)
{
    char *name = str_trimmed(field.start, (size_t)(colon - field.start));
    char **slot = str_is_nocase(name, "Content-Type")                ? &headers->type
                  : str_is_nocase(name, "Content-ID")                ? &headers->id
                  : str_is_nocase(name, "Content-Disposition")       ? &headers->disposition
                  : str_is_nocase(name, "Content-Transfer-Encoding") ? &headers->encoding
                                                                     : NULL;

    free(name);
    if (!slot || *slot)
        return;
    *slot = str_trimmed(colon + 1, (size_t)(field.end - colon - 1));
    for (char *at = *slot; (at = strpbrk(at, "\r\n")) != NULL;)
        *at = ' ';
}

/* Leaves the part's content in rest. */
static const char *take_headers(struct part_headers *headers, struct span *rest)
{
    while (rest->start < rest->end) {
        struct span field = take_line(rest);

        if (is_blank(field))
            break;
        while (rest->start < rest->end && (*rest->start == ' ' || *rest->start == '\t'))
            field.end = take_line(rest).end;
        const char *colon = memchr(field.start, ':', span_size(field));

        if (!colon || memchr(field.start, '<', (size_t)(colon - field.start)))
            return "a part has no blank line after its headers";
        keep_header(headers, field, colon);
    }
    return NULL;
}

static char *without_brackets(const char *id)
{
    const size_t size = id ? strlen(id) : 0;

    return size >= 2 && id[0] == '<' && id[size - 1] == '>' ? mem_copy(id + 1, size - 2)
                                                            : str_copy(id);
}

static const char *split(struct multipart *multipart, const char *content_type, struct span body,
                         int depth);

static const char *add_entity(struct multipart *multipart, const struct part_headers *headers,
                              struct span content, int depth)
{
    const char *content_type = headers->type ? headers->type : "text/plain";
    char *type = media_type(content_type);

    if (str_starts(type, "multipart/")) {
        free(type);
        return split(multipart, content_type, content, depth + 1);
    }
    if (multipart->count == MULTIPART_MAX_PARTS) {
        free(type);
        return "the body has too many parts";
    }
    multipart->parts = mem_resize(multipart->parts, multipart->count + 1, sizeof(struct mime_part));
    multipart->parts[multipart->count++] = (struct mime_part){
        .type = type,
        .id = without_brackets(headers->id),
        .disposition = str_copy(headers->disposition),
        .data = mem_copy(content.start, span_size(content)),
        .size = span_size(content),
    };
    return NULL;
}

/* The delimiter alone ends a part, so a Content-Length in it is not needed, right or wrong. */
static const char *add_part(struct multipart *multipart, struct span part, int depth)
{
    struct part_headers headers = {0};
    const char *error = take_headers(&headers, &part);

    if (!error && (str_is_nocase(headers.encoding, "base64") ||
                   str_is_nocase(headers.encoding, "quoted-printable")))
        error = "a part has a transfer encoding";
    if (!error)
        error = add_entity(multipart, &headers, part, depth);
    free(headers.type);
    free(headers.id);
    free(headers.disposition);
    free(headers.encoding);
    return error;
}

static bool is_delimiter(struct span line, const char *boundary, bool *closing)
{
    const size_t size = strlen(boundary);

    if (span_size(line) < size + 2 || memcmp(line.start, "--", 2) != 0 ||
        memcmp(line.start + 2, boundary, size) != 0)
        return false;
    line.start += size + 2;
    *closing = span_size(line) >= 2 && memcmp(line.start, "--", 2) == 0;
    if (*closing)
        line.start += 2;
    return is_blank(line);
}

static const char *split_at(struct multipart *multipart, const char *boundary, struct span rest,
                            int depth)
{
    struct span part = {0};

    while (rest.start < rest.end) {
        const struct span line = take_line(&rest);
        bool closing = false;

        if (!is_delimiter(line, boundary, &closing)) {
            part.end = line.end; /* the line end before a delimiter belongs to the delimiter */
            continue;
        }
        const char *error = part.start ? add_part(multipart, part, depth) : NULL;

        if (error || closing)
            return error;
        part = (struct span){rest.start, rest.start};
    }
    return part.start ? "the multipart body has no closing delimiter"
                      : "the boundary does not occur in the multipart body";
}

static const char *split(struct multipart *multipart, const char *content_type, struct span body,
                         int depth)
{
    if (depth > MAX_NESTING)
        return "multipart bodies are nested too deeply";
    char *boundary = boundary_of(content_type);
    const char *error = boundary ? split_at(multipart, boundary, body, depth)
                                 : "the multipart Content-Type has no boundary";

    free(boundary);
    return error;
}

const char *multipart_split(struct multipart *multipart, const char *content_type, const char *body,
                            size_t size)
{
    *multipart = (struct multipart){0};
    if (!size)
        return NULL;
    const struct part_headers headers = {.type = (char *)content_type};
    const char *error = add_entity(multipart, &headers, (struct span){body, body + size}, 0);

    if (error)
        multipart_free(multipart);
    return error;
}

const struct mime_part *multipart_find(const struct multipart *multipart, const char *type)
{
    for (size_t i = 0; i < multipart->count; i++)
        if (str_is_nocase(multipart->parts[i].type, type))
            return &multipart->parts[i];
    return NULL;
}

const struct mime_part *multipart_find_id(const struct multipart *multipart, const char *id)
{
    for (size_t i = 0; i < multipart->count; i++)
        if (str_is(multipart->parts[i].id, id))
            return &multipart->parts[i];
    return NULL;
}

void multipart_free(struct multipart *multipart)
{
    for (size_t i = 0; i < multipart->count; i++) {
        free((char *)multipart->parts[i].type);
        free((char *)multipart->parts[i].id);
        free((char *)multipart->parts[i].disposition);
        free((char *)multipart->parts[i].data);
    }
    free(multipart->parts);
    *multipart = (struct multipart){0};
}

static bool occurs_in(const struct mime_part *parts, size_t count, const char *string)
{
    for (size_t i = 0; i < count; i++)
        if (parts[i].size && memmem(parts[i].data, parts[i].size, string, strlen(string)))
            return true;
    return false;
}

static void add_header(struct text *body, const char *before, const char *value, const char *after)
{
    if (!value)
        return;
    text_add(body, before);
    text_add_bytes(body, value, strcspn(value, "\r\n"));
    text_add(body, after);
}

char *multipart_join(struct text *body, const struct mime_part *parts, size_t count)
{
    char boundary[32] = "part-boundary";

    if (!count)
        return NULL;
    if (count == 1 && !parts->id && !parts->disposition) {
        text_add_bytes(body, parts->data, parts->size);
        return mem_copy(parts->type, strcspn(parts->type, "\r\n"));
    }
    for (unsigned attempt = 1; occurs_in(parts, count, boundary); attempt++)
        snprintf(boundary, sizeof(boundary), "part-%u-boundary", attempt);
    for (size_t i = 0; i < count; i++) {
        add_header(body, "--", boundary, "\r\n");
        add_header(body, "Content-Type: ", parts[i].type, "\r\n");
        add_header(body, "Content-ID: <", parts[i].id, ">\r\n");
        add_header(body, "Content-Disposition: ", parts[i].disposition, "\r\n");
        text_add(body, "\r\n");
        text_add_bytes(body, parts[i].data, parts[i].size);
        text_add(body, "\r\n");
    }
    add_header(body, "--", boundary, "--\r\n");
    return str_format("multipart/mixed;boundary=%s", boundary);
}
