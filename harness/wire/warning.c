#include "harness/wire/warning.h"

#include <stdlib.h>
#include <string.h>

#include "common/mem.h"
#include "harness/wire/header.h"

#define DIGITS "0123456789"

static void read_warning(const char *value, struct vec *warnings)
{
    const char *quote = strchr(value, '"');
    char *text = header_unquote(quote ? quote : "");
    const char *code = text + strspn(text, " ");

    if (strspn(code, DIGITS) == 3 && (code[3] == ' ' || code[3] == '\0')) {
        const char *phrase = code + 3 + strspn(code + 3, " ");
        struct warning *warning = mem_alloc(sizeof(*warning) + strlen(phrase) + 1);

        if (strspn(value, DIGITS) == 3)
            memcpy(warning->sip_code, value, 3);
        memcpy(warning->code, code, 3);
        memcpy(warning->phrase, phrase, strlen(phrase) + 1);
        vec_add(warnings, warning);
    }
    free(text);
}

void warnings_read(const struct message *message, struct vec *warnings)
{
    struct vec values = {0};

    message_values(message, "Warning", &values);
    VEC_FOREACH (const char, value, &values)
        read_warning(value, warnings);
    vec_free(&values, free);
}
