#include "common/vec.h"

#include <stdlib.h>
#include <string.h>

#include "common/mem.h"
#include "common/text.h"

void vec_add(struct vec *vec, void *item)
{
    if (vec->count == vec->capacity) {
        vec->capacity = vec->capacity ? 2 * vec->capacity : 4;
        vec->items = mem_resize(vec->items, vec->capacity, sizeof(void *));
    }
    vec->items[vec->count++] = item;
}

bool vec_remove(struct vec *vec, const void *item)
{
    for (size_t i = 0; i < vec->count; i++) {
        if (vec->items[i] != item)
            continue;
        vec->count--;
        memmove(&vec->items[i], &vec->items[i + 1], (vec->count - i) * sizeof(void *));
        return true;
    }
    return false;
}

bool vec_has_string(const struct vec *vec, const char *string)
{
    VEC_FOREACH (const char, item, vec)
        if (str_is(item, string))
            return true;
    return false;
}

void vec_free(struct vec *vec, void (*free_item)(void *))
{
    for (size_t i = 0; free_item && i < vec->count; i++)
        free_item(vec->items[i]);
    free(vec->items);
    *vec = (struct vec){0};
}
