/* Values by key, each of which is forgotten after a fixed time. */
#ifndef SERVER_SIP_SOFIA_RECENT_H
#define SERVER_SIP_SOFIA_RECENT_H

#include "common/map.h"

#include <stdint.h>

/* Starts as {0}, but for its lifetime and perhaps its release. */
struct recent {
    uint64_t lifetime_us;
    struct map by_key;
    struct recent_entry *oldest, *newest;
    void (*release)(void *value); /* NULL: free */
};

/* Takes over the value. */
void recent_put(struct recent *recent, const char *key, void *value);
/* The newest of that key, or NULL. */
void *recent_get(const struct recent *recent, const char *key);
/* Forgets those whose time ends by then. */
void recent_drop(struct recent *recent, uint64_t now_us);

#endif
