#include "server/media/description.h"

#include "common/mem.h"

#include <stdlib.h>

/* RFC 3264 8: the version moves when, and only when, the description does. */
const char *description_next(struct description_history *history, description_writer *write,
                             const struct sdp *peer, struct sdp_local local)
{
    struct text text = {0};

    local.session_id = history->session_id;
    local.version = history->version;
    write(&text, peer, &local);
    if (history->text && !str_is(history->text, text.data)) {
        local.version = ++history->version;
        text_free(&text);
        write(&text, peer, &local);
    }
    free(history->text);
    history->text = mem_copy(text.data, text.length);
    text_free(&text);
    return history->text;
}
