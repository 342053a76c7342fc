/* Writes the fields that a case can name: the reverse of wire/field.h. */
#ifndef HARNESS_SELFCHECK_EDIT_H
#define HARNESS_SELFCHECK_EDIT_H

#include <jansson.h>
#include <libxml/tree.h>

#include "harness/selfcheck/draft.h"

/* A copy in which the field has these strings as its values, as far as it can. None removes it. */
struct message *edit_field(const struct message *message, const char *field,
                           const struct vec *values);
/* The same for one value, or NULL. */
struct message *edit_field_to(const struct message *message, const char *field, const char *value);
struct message *edit_copy(const struct message *message);

enum breach {
    BREACH_CHANGED, /* the field gets a wrong value */
    BREACH_REMOVED,
};

/* A copy of which a check's value does not hold; NULL if there is none in that way. */
struct message *edit_to_break(const struct message *message, const char *field, const json_t *value,
                              enum breach breach);
/* A copy of which it holds, if a simple change achieves that. */
struct message *edit_to_hold(const struct message *message, const char *field, const json_t *value);

/* For edit_field: replaces what the XPath finds in a body by new nodes at path. */
void edit_xml(struct draft *draft, const char *type, const char *xpath, const char *path,
              const struct vec *values);
/* The caller frees the markup. */
char *edit_xml_text(xmlDoc *document, bool indented);

#endif
