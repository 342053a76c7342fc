#include "harness/selfcheck/draft.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "common/mem.h"
#include "common/multipart.h"
#include "harness/wire/header.h"

#define BOUNDARY "boundary="

void draft_open(struct draft *draft, const struct message *message)
{
    const char *start = message->bytes + strspn(message->bytes, "\r\n");
    struct multipart multipart = {0};

    *draft = (struct draft){.first_line = mem_copy(start, strcspn(start, "\r\n")),
                            .body = mem_copy(message->body, message->body_size)};
    VEC_FOREACH (const struct header, header, &message->headers)
        if (!str_is(header->name, "Content-Length"))
            draft_add_header(draft, header->name, header->value);
    multipart_split(&multipart, message_header(message, "Content-Type"), message->body,
                    message->body_size);
    for (size_t i = 0; i < multipart.count; i++) {
        const struct mime_part *from = &multipart.parts[i];
        struct draft_part *part = mem_alloc(sizeof(*part));

        *part = (struct draft_part){str_copy(from->type), str_copy(from->id),
                                    str_copy(from->disposition), str_copy(from->data)};
        vec_add(&draft->parts, part);
    }
    multipart_free(&multipart);
}

static void free_header(void *item)
{
    struct header *header = item;

    free(header->name);
    free(header->value);
    free(header);
}

static void free_part(void *item)
{
    struct draft_part *part = item;

    free(part->type);
    free(part->id);
    free(part->disposition);
    free(part->data);
    free(part);
}

void draft_add_header(struct draft *draft, const char *name, const char *value)
{
    struct header *header = mem_alloc(sizeof(*header));

    *header = (struct header){str_copy(name), str_copy(value)};
    vec_add(&draft->headers, header);
}

void draft_set_header(struct draft *draft, const char *name, const char *value)
{
    for (size_t i = draft->headers.count; i--;) {
        struct header *header = draft->headers.items[i];

        if (str_is_nocase(header->name, header_name(name))) {
            vec_remove(&draft->headers, header);
            free_header(header);
        }
    }
    if (value)
        draft_add_header(draft, name, value);
}

static void add_with_param(struct text *out, const char *item, const char *param, const char *value)
{
    struct vec pieces = {0};

    header_split(item, ';', &pieces);
    VEC_FOREACH (const char, piece, &pieces) {
        char *name = str_trimmed(piece, strcspn(piece, "="));

        if (!piece_at || !str_is_nocase(name, param))
            text_addf(out, "%s%s", piece_at ? ";" : "", piece);
        free(name);
    }
    if (value)
        text_addf(out, ";%s", param);
    if (value && *value)
        text_addf(out, header_is_token(value) ? "=%s" : "=\"%s\"", value);
    vec_free(&pieces, free);
}

void draft_set_param(struct draft *draft, const char *name, const char *param, const char *value)
{
    VEC_FOREACH (struct header, header, &draft->headers) {
        struct vec items = {0};
        struct text line = {0};

        if (!str_is_nocase(header->name, header_name(name)))
            continue;
        header_split(header->value, ',', &items);
        VEC_FOREACH (const char, item, &items) {
            text_add(&line, item_at ? ", " : "");
            add_with_param(&line, item, param, value);
        }
        free(header->value);
        header->value = text_take(&line);
        vec_free(&items, free);
    }
}

struct draft_part *draft_part(const struct draft *draft, const char *type)
{
    VEC_FOREACH (struct draft_part, part, &draft->parts)
        if (str_is_nocase(part->type, type))
            return part;
    return NULL;
}

void draft_parts_changed(struct draft *draft)
{
    free(draft->body);
    draft->body = NULL;
}

void draft_set_part(struct draft *draft, const char *type, char *data)
{
    struct draft_part *part = draft_part(draft, type);

    if (!part) {
        part = mem_alloc(sizeof(*part));
        part->type = str_copy(type);
        vec_add(&draft->parts, part);
    }
    free(part->data);
    part->data = data;
    if (!data) {
        vec_remove(&draft->parts, part);
        free_part(part);
    }
    draft_parts_changed(draft);
}

static void join_parts(struct draft *draft)
{
    struct mime_part *parts = mem_alloc((draft->parts.count + 1) * sizeof(*parts));
    struct text body = {0};

    VEC_FOREACH (const struct draft_part, part, &draft->parts)
        parts[part_at] = (struct mime_part){part->type, part->id, part->disposition, part->data,
                                            strlen(part->data)};

    char *type = multipart_join(&body, parts, draft->parts.count);

    draft_set_header(draft, "Content-Type", type);
    draft->body = text_take(&body);
    free(type);
    free(parts);
}

static void add_name(struct text *out, const struct draft *draft, const char *name)
{
    const size_t start = out->length;
    char letter[] = "a";

    while (draft->compact && *letter <= 'z' && !str_is(header_name(letter), name))
        ++*letter;
    text_add(out, draft->compact && *letter <= 'z' ? letter : name);
    for (char *c = out->data + start; draft->recased && *c; c++)
        *c = (char)(isupper((unsigned char)*c) ? tolower(*c) : toupper(*c));
    text_add(out, draft->padded ? " :\r\n\t  " : ": ");
}

static void add_value(struct text *out, const struct draft *draft, const struct header *header)
{
    const char *mark = draft->quoted_boundary && str_is(header->name, "Content-Type")
                           ? strstr(header->value, BOUNDARY)
                           : NULL;
    const char *boundary = mark ? mark + strlen(BOUNDARY) : NULL;

    if (boundary && *boundary != '"') {
        const int size = (int)strcspn(boundary, ";");

        text_addf(out, "%.*s\"%.*s\"%s", (int)(boundary - header->value), header->value, size,
                  boundary, boundary + size);
    } else {
        text_add(out, header->value);
    }
}

struct message *draft_close(struct draft *draft)
{
    struct text out = {0};

    if (!draft->body)
        join_parts(draft);
    text_addf(&out, "%s\r\n", draft->first_line);
    VEC_FOREACH (const struct header, header, &draft->headers) {
        add_name(&out, draft, header->name);
        add_value(&out, draft, header);
        text_add(&out, "\r\n");
    }
    add_name(&out, draft, "Content-Length");
    text_addf(&out, "%zu\r\n\r\n%s", strlen(draft->body), draft->body);

    struct message *message = message_parse(out.data, out.length);

    text_free(&out);
    vec_free(&draft->headers, free_header);
    vec_free(&draft->parts, free_part);
    free(draft->first_line);
    free(draft->body);
    return message;
}
