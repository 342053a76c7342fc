#include "harness/tests/kept.h"

#include <stdlib.h>
#include <string.h>

#include "common/tests/cmocka_all.h"

const struct message *kept_add(struct vec *kept, char *text)
{
    struct message *message = message_parse(text, strlen(text));

    free(text);
    vec_add(kept, message);
    assert_null(message->defect);
    return message;
}

void kept_free(struct vec *kept)
{
    VEC_FOREACH (struct message, message, kept)
        message_free(message);
    vec_free(kept, NULL);
}
