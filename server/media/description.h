/* The series of session descriptions that we send to one peer. */
#ifndef SERVER_MEDIA_DESCRIPTION_H
#define SERVER_MEDIA_DESCRIPTION_H

#include "server/bodies/sdp.h"

struct description_history {
    uint64_t session_id, version;
    char *text; /* the last that we wrote; its owner frees it */
};

typedef void description_writer(struct text *out, const struct sdp *peer,
                                const struct sdp_local *local);

/* Writes the next one, with the history's origin. It is valid until the one after. */
const char *description_next(struct description_history *history, description_writer *write,
                             const struct sdp *peer, struct sdp_local local);

#endif
