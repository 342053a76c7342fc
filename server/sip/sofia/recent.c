#include "server/sip/sofia/recent.h"

#include "common/mem.h"
#include "server/core/clock.h"

#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

struct recent_entry {
    struct recent_entry *newer;
    uint64_t deadline_us;
    void *value;
    bool is_replaced;
    char key[];
};

void recent_put(struct recent *recent, const char *key, void *value)
{
    const size_t size = strlen(key) + 1;
    struct recent_entry *entry = mem_alloc(sizeof(*entry) + size);
    struct recent_entry *before = map_put(&recent->by_key, key, entry);

    entry->deadline_us = clock_now_us() + recent->lifetime_us;
    entry->value = value;
    memcpy(entry->key, key, size);
    if (before)
        before->is_replaced = true;
    *(recent->oldest ? &recent->newest->newer : &recent->oldest) = entry;
    recent->newest = entry;
}

void *recent_get(const struct recent *recent, const char *key)
{
    const struct recent_entry *entry = map_get(&recent->by_key, key);

    return entry ? entry->value : NULL;
}

void recent_drop(struct recent *recent, uint64_t now_us)
{
    for (struct recent_entry *entry; (entry = recent->oldest) && entry->deadline_us <= now_us;) {
        recent->oldest = entry->newer;
        if (!entry->is_replaced)
            map_remove(&recent->by_key, entry->key);
        (recent->release ? recent->release : free)(entry->value);
        free(entry);
        if (!recent->oldest)
            map_free(&recent->by_key, NULL);
    }
}
