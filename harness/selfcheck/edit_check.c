/* Finds the change that makes a check's value false, or true. */
#include <stdlib.h>
#include <string.h>

#include "harness/selfcheck/edit.h"
#include "harness/wire/field.h"

static void read_values(const struct message *message, const char *field, struct vec *values)
{
    field_read(&(struct field_source){.message = message}, field, values);
}

/* Takes the message, and returns it if it is usable and the value holds as wanted; else NULL. */
static struct message *keep_if(struct message *message, const char *field, const json_t *value,
                               bool wanted)
{
    struct vec values = {0};

    read_values(message, field, &values);
    if (message->defect || value_holds(value, &values) != wanted) {
        message_free(message);
        message = NULL;
    }
    vec_free(&values, free);
    return message;
}

/* The strings, numbers and booleans that the value names, at any depth. */
static void add_named(const json_t *value, struct vec *named)
{
    const char *key;
    json_t *item;

    if (json_is_string(value))
        vec_add(named, str_copy(json_string_value(value)));
    else if (json_is_boolean(value) || json_is_number(value))
        vec_add(named, json_dumps(value, JSON_ENCODE_ANY));
    for (size_t i = 0; i < json_array_size(value); i++)
        add_named(json_array_get(value, i), named);
    json_object_foreach ((json_t *)value, key, item)
        add_named(item, named);
}

/* Near misses first: they test a comparison harder than nonsense does. */
static void add_wrong(const char *field, const char *right, struct vec *wrong)
{
    static const char *const words[] = {"wrong", "0", "1", "3", "4"};
    const char *at = right ? strchr(right, '@') : NULL;

    if (str_is(right, "true") || str_is(right, "false"))
        vec_add(wrong, str_copy(str_is(right, "true") ? "false" : "true"));
    else if (at)
        vec_add(wrong, str_format("%.*s-x%s", (int)(at - right), right, at));
    else if (right && *right && !right[strspn(right, "0123456789")])
        vec_add(wrong, str_format("%llu", strtoull(right, NULL, 10) + 1));
    else if (str_is(field, "sdp.address"))
        vec_add(wrong, str_copy("127.0.0.1:9"));
    else if (str_is(field, "packet.track-info"))
        vec_add(wrong, str_copy("010000000001"));
    else if (str_is(field, "parts"))
        vec_add(wrong, str_copy("text/plain"));
    else if (right && *right && !strchr(right, ' '))
        vec_add(wrong, str_format("%sx", right));
    if (str_is(field, "warning"))
        vec_add(wrong, str_copy("199"));
    for (size_t i = 0; i < sizeof(words) / sizeof(*words); i++)
        vec_add(wrong, str_copy(words[i]));
}

struct message *edit_to_break(const struct message *message, const char *field, const json_t *value,
                              enum breach breach)
{
    struct vec named = {0}, wrong = {0}, values = {0};
    struct message *edited = NULL;

    /* Only the relay knows a dialog's name; without its tag, a request is in none. */
    if (str_is(field, "dialog"))
        return breach == BREACH_REMOVED && !message->status && *message->to_tag
                   ? edit_field_to(message, "header.To;tag", NULL)
                   : NULL;
    if (breach == BREACH_REMOVED)
        return keep_if(edit_field_to(message, field, NULL), field, value, false);
    add_named(json_object_get(value, "not"), &named);
    if (named.count)
        edited = keep_if(edit_field(message, field, &named), field, value, false);
    read_values(message, field, &values);
    add_wrong(field, values.count ? values.items[0] : NULL, &wrong);
    VEC_FOREACH (const char, text, &wrong)
        if (!edited)
            edited = keep_if(edit_field_to(message, field, text), field, value, false);
    vec_free(&values, free);
    vec_free(&wrong, free);
    vec_free(&named, free);
    return edited;
}

struct message *edit_to_hold(const struct message *message, const char *field, const json_t *value)
{
    struct message *edited = keep_if(edit_copy(message), field, value, true);
    struct vec named = {0};

    add_named(value, &named);
    if (!edited)
        edited = keep_if(edit_field(message, field, &named), field, value, true);
    vec_free(&named, free);
    return edited ? edited : edit_copy(message);
}
