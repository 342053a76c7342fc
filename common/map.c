#include "common/map.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

#include "common/mem.h"

/* FNV-1a, folded so that the high bits reach the bucket index. */
static size_t hash_of(const char *key)
{
    uint64_t hash = 0xcbf29ce484222325U;

    for (; *key; key++)
        hash = (hash ^ (unsigned char)*key) * 0x100000001b3U;
    return (size_t)(hash ^ hash >> 32);
}

/* The link that points to the key's entry, or the NULL link that ends its bucket. */
static struct map_entry **find(const struct map *map, const char *key, size_t hash)
{
    struct map_entry **link = &map->buckets[hash & (map->bucket_count - 1)];

    while (*link && ((*link)->hash != hash || strcmp((*link)->key, key) != 0))
        link = &(*link)->next;
    return link;
}

static void grow(struct map *map)
{
    const size_t count = map->bucket_count ? 2 * map->bucket_count : 4;
    struct map_entry **buckets = mem_alloc(count * sizeof(struct map_entry *));

    for (size_t i = 0; i < map->bucket_count; i++) {
        for (struct map_entry *entry = map->buckets[i], *next; entry; entry = next) {
            next = entry->next;
            entry->next = buckets[entry->hash & (count - 1)];
            buckets[entry->hash & (count - 1)] = entry;
        }
    }
    free(map->buckets);
    map->buckets = buckets;
    map->bucket_count = count;
}

void *map_get(const struct map *map, const char *key)
{
    const struct map_entry *entry = key && map->count ? *find(map, key, hash_of(key)) : NULL;

    return entry ? entry->value : NULL;
}

void *map_put(struct map *map, const char *key, void *value)
{
    if (map->count >= map->bucket_count)
        grow(map);

    const size_t hash = hash_of(key);
    struct map_entry **link = find(map, key, hash);

    if (!*link) {
        const size_t size = strlen(key) + 1;

        *link = mem_alloc(sizeof(struct map_entry) + size);
        memcpy((*link)->key, key, size);
        (*link)->hash = hash;
        map->count++;
    }

    void *old = (*link)->value;

    (*link)->value = value;
    return old;
}

void *map_remove(struct map *map, const char *key)
{
    if (!key || !map->count)
        return NULL;

    struct map_entry **link = find(map, key, hash_of(key));
    struct map_entry *entry = *link;

    if (!entry)
        return NULL;

    void *value = entry->value;

    *link = entry->next;
    free(entry);
    map->count--;
    return value;
}

const struct map_entry *map_next(const struct map *map, const struct map_entry *entry)
{
    if (entry && entry->next)
        return entry->next;
    for (size_t i = entry ? (entry->hash & (map->bucket_count - 1)) + 1 : 0; i < map->bucket_count;
         i++)
        if (map->buckets[i])
            return map->buckets[i];
    return NULL;
}

void map_free(struct map *map, void (*free_value)(void *))
{
    for (size_t i = 0; i < map->bucket_count; i++) {
        for (struct map_entry *entry = map->buckets[i], *next; entry; entry = next) {
            next = entry->next;
            if (free_value)
                free_value(entry->value);
            free(entry);
        }
    }
    free(map->buckets);
    *map = (struct map){0};
}
