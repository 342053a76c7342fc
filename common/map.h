/* A hash table from strings to pointers, none of them NULL. It copies its keys. */
#ifndef COMMON_MAP_H
#define COMMON_MAP_H

#include <stddef.h>

struct map_entry {
    struct map_entry *next;
    void *value;
    size_t hash;
    char key[];
};

/* Starts as {0}. */
struct map {
    struct map_entry **buckets;
    size_t bucket_count;
    size_t count;
};

/* In no particular order. The body must not add or remove entries. */
/* NOLINTBEGIN(bugprone-macro-parentheses): the argument is a name */
#define MAP_FOREACH(entry, map)                                                                    \
    for (const struct map_entry *entry = map_next(map, NULL); entry; entry = map_next(map, entry))
/* NOLINTEND(bugprone-macro-parentheses) */

/* A NULL key finds nothing. */
void *map_get(const struct map *map, const char *key);
/* These two return the value that the key had, or NULL. */
void *map_put(struct map *map, const char *key, void *value);
void *map_remove(struct map *map, const char *key);
/* The entry after this one; the first for NULL. */
const struct map_entry *map_next(const struct map *map, const struct map_entry *entry);
/* Calls free_value, unless it is NULL, on each value, and leaves the map empty. */
void map_free(struct map *map, void (*free_value)(void *));

#endif
