#include "harness/wire/header.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "common/mem.h"
#include "common/spelling.h"
#include "common/text.h"
#include "harness/wire/message.h"

static const struct known_header {
    const char *name;
    char compact;
    bool single;
} known_headers[] = {
    {"Accept", 0, false},
    {"Accept-Contact", 'a', false},
    {"Accept-Encoding", 0, false},
    {"Accept-Language", 0, false},
    {"Accept-Resource-Priority", 0, false},
    {"Alert-Info", 0, false},
    {"Allow", 0, false},
    {"Allow-Events", 'u', false},
    {"Answer-Mode", 0, false},
    {"Authentication-Info", 0, true},
    {"Authorization", 0, true},
    {"Call-ID", 'i', true},
    {"Call-Info", 0, false},
    {"Contact", 'm', false},
    {"Content-Disposition", 0, false},
    {"Content-Encoding", 'e', false},
    {"Content-ID", 0, false},
    {"Content-Language", 0, false},
    {"Content-Length", 'l', true},
    {"Content-Type", 'c', true},
    {"CSeq", 0, true},
    {"Date", 0, true},
    {"Error-Info", 0, false},
    {"Event", 'o', false},
    {"Expires", 0, false},
    {"Feature-Caps", 0, false},
    {"From", 'f', true},
    {"Geolocation", 0, false},
    {"History-Info", 0, false},
    {"Identity", 'y', true},
    {"Info-Package", 0, false},
    {"Max-Forwards", 0, false},
    {"MIME-Version", 0, false},
    {"Min-Expires", 0, false},
    {"Min-SE", 0, false},
    {"Organization", 0, true},
    {"P-Access-Network-Info", 0, false},
    {"P-Answer-State", 0, false},
    {"P-Asserted-Identity", 0, false},
    {"P-Asserted-Service", 0, false},
    {"P-Asserted-Service-Id", 0, false},
    {"P-Associated-URI", 0, false},
    {"P-Called-Party-ID", 0, false},
    {"P-Charging-Vector", 0, false},
    {"P-Preferred-Identity", 0, false},
    {"P-Preferred-Service", 0, false},
    {"P-Refused-URI-List", 0, false},
    {"Path", 0, false},
    {"Priority", 0, false},
    {"Priv-Answer-Mode", 0, false},
    {"Privacy", 0, false},
    {"Proxy-Authenticate", 0, true},
    {"Proxy-Authorization", 0, true},
    {"Proxy-Require", 0, false},
    {"RAck", 0, false},
    {"Reason", 0, false},
    {"Record-Route", 0, false},
    {"Recv-Info", 0, false},
    {"Refer-Sub", 0, false},
    {"Refer-To", 'r', true},
    {"Referred-By", 'b', true},
    {"Reject-Contact", 'j', false},
    {"Replaces", 0, false},
    {"Request-Disposition", 'd', false},
    {"Require", 0, false},
    {"Resource-Priority", 0, false},
    {"Retry-After", 0, true},
    {"Route", 0, false},
    {"RSeq", 0, false},
    {"Server", 0, true},
    {"Service-Route", 0, false},
    {"Session-Expires", 'x', false},
    {"SIP-ETag", 0, false},
    {"SIP-If-Match", 0, false},
    {"Subject", 's', true},
    {"Subscription-State", 0, false},
    {"Supported", 'k', false},
    {"Target-Dialog", 0, false},
    {"Timestamp", 0, false},
    {"To", 't', true},
    {"Unsupported", 0, false},
    {"User-Agent", 0, true},
    {"Via", 'v', false},
    {"Warning", 0, false},
    {"WWW-Authenticate", 0, true},
};

static const struct known_header *find_known(const char *name)
{
    int first = tolower((unsigned char)name[0]);

    for (size_t i = 0; first && i < ARRAY_LEN(known_headers); i++) {
        const struct known_header *known = &known_headers[i];

        if (name[1] ? first == tolower(known->name[0]) && str_is_nocase(name, known->name)
                    : first == known->compact)
            return known;
    }
    return NULL;
}

const char *header_name(const char *name)
{
    const struct known_header *known = find_known(name);

    return known ? known->name : name;
}

const char *header_name_meant(const char *name)
{
    struct spelling spelling = {.typed = name};

    if (find_known(name))
        return NULL;
    for (size_t i = 0; i < ARRAY_LEN(known_headers); i++)
        spelling_consider(&spelling, known_headers[i].name);
    return spelling.best;
}

bool header_is_list(const char *name)
{
    const struct known_header *known = find_known(name);

    return !known || !known->single;
}

bool header_is_token(const char *text)
{
    for (const char *at = text; *at; at++)
        if (!isalnum((unsigned char)*at) && !strchr("-.!%*_+`'~", *at))
            return false;
    return *text != '\0';
}

/* The first such character outside quotes and angle brackets, or the end. */
static const char *find_outside(const char *at, char wanted)
{
    bool quoted = false, bracketed = false;

    for (; *at; at++) {
        if (quoted && *at == '\\' && at[1])
            at++;
        else if (quoted)
            quoted = *at != '"';
        else if (bracketed)
            bracketed = *at != '>';
        else if (*at == wanted)
            break;
        else {
            quoted = *at == '"';
            bracketed = *at == '<';
        }
    }
    return at;
}

void header_split(const char *value, char separator, struct vec *pieces)
{
    while (*value) {
        const char *end = find_outside(value, separator);
        char *piece = str_trimmed(value, (size_t)(end - value));

        if (*piece)
            vec_add(pieces, piece);
        else
            free(piece);
        value = *end ? end + 1 : end;
    }
}

char *header_unquote(const char *text)
{
    char *copy = str_trimmed(text, strlen(text));
    char *out = copy;

    if (*copy != '"')
        return copy;
    for (const char *at = copy + 1; *at && *at != '"'; at++) {
        if (*at == '\\' && at[1])
            at++;
        *out++ = *at;
    }
    *out = '\0';
    return copy;
}

char *header_cut_param(char *param)
{
    const char *equals = strchr(param, '=');
    char *value = header_unquote(equals ? equals + 1 : "");

    param[strcspn(param, "= \t")] = '\0';
    return value;
}

char *header_main(const char *value)
{
    const char *end = find_outside(value, ';');
    const char *open = find_outside(value, '<');

    if (open < end)
        return str_trimmed(open + 1, strcspn(open + 1, ">"));
    return str_trimmed(value, (size_t)(end - value));
}

char *header_list_param(const char *list, char separator, const char *name)
{
    struct vec params = {0};
    char *found = NULL;

    header_split(list, separator, &params);
    VEC_FOREACH (char, param, &params) {
        char *content = header_cut_param(param);

        if (!found && str_is_nocase(param, name))
            found = content;
        else
            free(content);
    }
    vec_free(&params, free);
    return found;
}

char *header_param(const char *value, const char *name)
{
    return header_list_param(find_outside(value, ';'), ';', name);
}
