/* Values by key, each of which is forgotten at its deadline. */
#ifndef SERVER_SIP_SOFIA_RECENT_H
#define SERVER_SIP_SOFIA_RECENT_H

#include "common/map.h"

#include <stdint.h>

/* Starts as {0}. */
struct recent {
    struct map by_key;
    struct recent_entry *oldest, *newest;
    void (*release)(void *value); /* NULL: free */
};

/* Takes over the value. No deadline is before an earlier entry's. */
void recent_put(struct recent *recent, const char *key, void *value, uint64_t deadline_us);
/* The newest of that key, or NULL. */
void *recent_get(const struct recent *recent, const char *key);
/* Forgets those whose time ends by then. */
void recent_drop(struct recent *recent, uint64_t now_us);

#endif
