/* A SIP message taken apart, to be changed and written again. */
#ifndef HARNESS_SELFCHECK_DRAFT_H
#define HARNESS_SELFCHECK_DRAFT_H

#include "harness/wire/message.h"

/* It owns its strings. */
struct draft_part {
    char *type, *id, *disposition, *data;
};

struct draft {
    char *first_line;
    struct vec headers; /* struct header, without Content-Length */
    struct vec parts;   /* struct draft_part */
    char *body;         /* as it came; NULL once a part has changed */
    bool compact, recased, padded, quoted_boundary;
};

void draft_open(struct draft *draft, const struct message *message);
/* Frees the draft. */
struct message *draft_close(struct draft *draft);

void draft_add_header(struct draft *draft, const char *name, const char *value);
/* Replaces all lines of that name by one or, for NULL, by none. */
void draft_set_header(struct draft *draft, const char *name, const char *value);
/* The same for a parameter of each value of that header. An empty value makes a flag. */
void draft_set_param(struct draft *draft, const char *name, const char *param, const char *value);

/* The first of that type, or NULL. */
struct draft_part *draft_part(const struct draft *draft, const char *type);
/* Takes data, and makes it the part of that type. NULL removes the part. */
void draft_set_part(struct draft *draft, const char *type, char *data);
/* To be called after any other change to the parts. */
void draft_parts_changed(struct draft *draft);

#endif
