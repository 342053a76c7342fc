#include "server/participating/hosts.h"

#include "common/mem.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* In lower case. Free it. */
static char *domain_of(const char *id)
{
    const char *at = strchr(id, '@');
    char *domain = at ? mem_copy(at + 1, strcspn(at + 1, ";?")) : str_copy("");

    for (char *letter = domain; *letter; letter++)
        *letter = (char)tolower((unsigned char)*letter);
    return domain;
}

const char *host_of_group(const struct participating *function, const char *group_id)
{
    if (!group_id)
        return NULL;
    const struct settings *settings = function->settings;
    char *domain = domain_of(group_id);
    const char *host = map_get(&settings->hosts, group_id);

    if (!host)
        host = map_get(&settings->hosts, domain);
    if (!host &&
        (store_group(function->documents, group_id) || str_is_nocase(domain, settings->domain)))
        host = function->controlling_psi;
    free(domain);
    return host;
}

const char *host_of_private_calls(const struct participating *function, const char *caller_id)
{
    return vec_has_string(&function->settings->policy.no_private_service, caller_id)
               ? NULL
               : function->controlling_psi;
}
