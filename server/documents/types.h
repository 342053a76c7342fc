/* What the three kinds of document have in common. */
#ifndef SERVER_DOCUMENTS_TYPES_H
#define SERVER_DOCUMENTS_TYPES_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/text.h"

/* Durations are int64_t milliseconds. This one is a timer that is not given: it never expires. */
#define DURATION_NONE INT64_C(-1)
/* A limit that is not given. No count reaches it, so it needs no special case. */
#define LIMIT_NONE UINT32_MAX

struct uri_list {
    char **uris;
    size_t count;
};

bool uri_list_has(const struct uri_list *list, const char *uri);

/* Starts as {0}. Free its text with text_free. */
struct document_report {
    struct text text; /* a line each: "FILE:LINE: error: ..." or "FILE:LINE: warning: ..." */
    size_t errors;
    size_t warnings;
};

#endif
