/* Messages that last to the end of a test, since dialogs only borrow them. */
#ifndef HARNESS_TESTS_KEPT_H
#define HARNESS_TESTS_KEPT_H

#include "harness/wire/message.h"

/* Takes the text, which must be a sound message. The list owns the result. */
const struct message *kept_add(struct vec *kept, char *text);
void kept_free(struct vec *kept);

#endif
