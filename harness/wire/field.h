/* The fields that a case can name, and the values it can hold them to (docs/cases.md). */
#ifndef HARNESS_WIRE_FIELD_H
#define HARNESS_WIRE_FIELD_H

#include <jansson.h>

#include "common/text.h"
#include "harness/wire/message.h"

/* Starts the value of a field that is malformed or contradicts itself. No check holds on it. */
#define FIELD_UNREADABLE "unreadable: "

struct field_source {
    const struct message *message;
    const struct message *request; /* the one that a response answers, or NULL */
    const char *dialog;            /* or NULL */
    const struct message *early;   /* a reliable provisional response with the SDP, or NULL */
};

/* Adds the field's values, as strings that the caller frees. */
void field_read(const struct field_source *source, const char *field, struct vec *values);
/* The first value, or NULL. The caller frees it. */
char *field_first(const struct message *message, const char *field);

/* These two say what is wrong with a case's text, or return NULL. */
const char *field_fault(const char *field);
const char *value_fault(const json_t *value);

bool value_holds(const json_t *value, const struct vec *values);

/* Whether two values are the same URI, token or boolean. */
bool value_same(const char *a, const char *b);
/* Appends the value in plain words, to follow a field's name. */
void value_describe(struct text *out, const json_t *value);

#endif
