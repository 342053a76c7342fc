/* A growing array of pointers, none of them NULL. */
#ifndef COMMON_VEC_H
#define COMMON_VEC_H

#include <stdbool.h>
#include <stddef.h>

/* Starts as {0}. */
struct vec {
    void **items;
    size_t count;
    size_t capacity;
};

/* VEC_FOREACH (const struct leg, leg, &legs). The body may add items, but not remove them. */
/* NOLINTBEGIN(bugprone-macro-parentheses): the arguments are a type and a name */
#define VEC_FOREACH(type, item, vec)                                                               \
    for (size_t item##_at = 0, item##_go = 1; item##_go && item##_at < (vec)->count; item##_at++)  \
        for (type *item = (item##_go = 0, (vec)->items[item##_at]); !item##_go; item##_go = 1)
/* NOLINTEND(bugprone-macro-parentheses) */

void vec_add(struct vec *vec, void *item);
/* Keeps the order. Returns whether the item was there. */
bool vec_remove(struct vec *vec, const void *item);
/* For a vec of strings. */
bool vec_has_string(const struct vec *vec, const char *string);
/* Calls free_item, unless it is NULL, on each item, and leaves the vec empty. */
void vec_free(struct vec *vec, void (*free_item)(void *));

#endif
