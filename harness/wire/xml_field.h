/* The fields info.ELEMENT and xml.TYPE:XPATH. */
#ifndef HARNESS_WIRE_XML_FIELD_H
#define HARNESS_WIRE_XML_FIELD_H

#include "harness/wire/message.h"

bool info_has_element(const char *element);
void info_read_field(const struct message *message, const char *element, struct vec *values);

/* What is wrong with the expression, or NULL. */
const char *xpath_fault(const char *xpath);
void xpath_read_field(const struct message *message, const char *type, const char *xpath,
                      struct vec *values);

#endif
