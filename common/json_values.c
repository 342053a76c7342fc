#include "common/json_values.h"

const char *json_string_at(const json_t *object, const char *key)
{
    return json_string_value(json_object_get(object, key));
}

json_t *json_strings(const struct vec *strings)
{
    json_t *array = json_array();

    VEC_FOREACH (const char, string, strings)
        json_array_append_new(array, json_string(string));
    return array;
}
