/* What the SDP reader keeps for the writer. */
#ifndef SERVER_BODIES_SDP_PRIVATE_H
#define SERVER_BODIES_SDP_PRIVATE_H

#include "server/bodies/sdp.h"

enum stream_use {
    STREAM_UNUSED,
    STREAM_SPEECH,
    STREAM_FLOOR
};

/* An m= line. */
struct stream {
    enum stream_use use;
    const char *media, *transport, *formats;
};

struct description {
    struct sdp sdp; /* first, so that a pointer to it is one to the whole */
    size_t references;
    char *text; /* cut into the strings; none of them holds a line end */
    const char *timing;
    struct stream *streams;
    size_t stream_count;
};

#endif
