/* The KIND of a step (docs/cases.md), as a list of methods, statuses and classes. */
#ifndef HARNESS_JUDGE_KIND_H
#define HARNESS_JUDGE_KIND_H

#include <jansson.h>

#include "common/text.h"
#include "harness/wire/message.h"

bool kind_fits(const json_t *kinds, const struct message *message);
/* Whether one of the kinds is in the same hundred as the status. */
bool kind_has_class(const json_t *kinds, int status);
bool kind_has_final(const json_t *kinds);
bool kind_has_response(const json_t *kinds);

void kind_describe(struct text *out, const json_t *kinds);
/* Appends a few words, such as "480 (INVITE) with warning 112". */
void kind_describe_message(struct text *out, const struct message *message);

#endif
