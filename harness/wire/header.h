/* The names and the list syntax of SIP header fields (RFC 3261 7.3). */
#ifndef HARNESS_WIRE_HEADER_H
#define HARNESS_WIRE_HEADER_H

#include <stdbool.h>

#include "common/vec.h"

/* The long form in the usual letter case; an unknown name as it is. */
const char *header_name(const char *name);
/* The known name of which this unknown one looks like a slip, or NULL. */
const char *header_name_meant(const char *name);
/* Whether commas separate the values of this header, given by its long name. */
bool header_is_list(const char *name);
bool header_is_token(const char *text);

/* Adds the trimmed, non-empty pieces between separators outside quotes and angle brackets. */
void header_split(const char *value, char separator, struct vec *pieces);
/* A trimmed copy without the quotes and backslash escapes. The caller frees it. */
char *header_unquote(const char *text);
/* Cuts NAME=VALUE down to NAME, and returns VALUE unquoted, which the caller frees. */
char *header_cut_param(char *param);
/* The first VALUE of this NAME in the list, unquoted, or NULL. The caller frees it. */
char *header_list_param(const char *list, char separator, const char *name);

#endif
