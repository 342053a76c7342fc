/* The keys that make a scenario concrete (docs/cases.md, Scenarios). */
#ifndef HARNESS_STAGE_SCRIPT_H
#define HARNESS_STAGE_SCRIPT_H

#include "harness/catalogue/scenario.h"
#include "harness/stage/dialog.h"

/* A move at the moment when it is played. */
struct cue {
    const struct scenario *scenario;
    const json_t *with;
    struct dialog *dialog;
    struct exchange *exchange; /* that it answers, cancels or acknowledges, or NULL */
};

/* A new object of strings; or NULL, with errno, if there is no port for the media. */
json_t *script_keys(const struct cue *cue, const struct gate *gate, const struct link *link);
/* The scenario's first message as SIPp would send it, for the relay's own. The caller frees it. */
char *script_first_message(const struct cue *cue, const json_t *keys);
/* The user part of the party's Contact. The caller frees it. */
char *script_contact_user(const struct party *party);
/* RFC 3261 8.1.2: the Route line, or nothing, for a request without a route set. Likewise. */
char *script_preloaded_route(const struct link *link);

#endif
