#include "common/json_file.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/encoding.h"
#include "common/mem.h"
#include "common/spelling.h"

enum {
    MAX_FILE_SIZE = 16 * 1024 * 1024,
    ADDRESS_SIZE = 32
};

/* Walks the text, which is known to be valid, in step with the tree, since jansson keeps no lines.
 */
struct scan {
    struct map *lines;
    const char *at;
    int line;
};

/* Values are known by their address, and keys by that of their place in the object. */
static void remember(struct scan *scan, const void *address)
{
    char name[ADDRESS_SIZE];
    int *line = mem_alloc(sizeof(*line));

    *line = scan->line;
    snprintf(name, sizeof(name), "%p", address);
    free(map_put(scan->lines, name, line));
}

static int recall(const struct json_file *file, const void *address)
{
    char name[ADDRESS_SIZE];

    snprintf(name, sizeof(name), "%p", address);
    const int *line = map_get(&file->lines, name);

    return line ? *line : 0;
}

static void skip_separators(struct scan *scan)
{
    for (; *scan->at && strchr(" \t\r\n,:", *scan->at); scan->at++)
        scan->line += *scan->at == '\n';
}

static void skip_scalar(struct scan *scan)
{
    if (*scan->at != '"') {
        scan->at += strcspn(scan->at, " \t\r\n,]}");
        return;
    }
    for (scan->at++; *scan->at != '"'; scan->at++)
        scan->at += *scan->at == '\\';
    scan->at++;
}

/* Relies on jansson keeping an object's keys in the order of the text. */
static void scan_value(struct scan *scan, json_t *value)
{
    skip_separators(scan);
    if (!json_is_boolean(value) && !json_is_null(value))
        remember(scan, value);
    if (!json_is_object(value) && !json_is_array(value)) {
        skip_scalar(scan);
        return;
    }
    scan->at++;
    for (void *key = json_object_iter(value); key; key = json_object_iter_next(value, key)) {
        skip_separators(scan);
        remember(scan, key);
        skip_scalar(scan);
        scan_value(scan, json_object_iter_value(key));
    }
    for (size_t i = 0; i < json_array_size(value); i++)
        scan_value(scan, json_array_get(value, i));
    skip_separators(scan);
    scan->at++;
}

int json_file_line(const struct json_file *file, const json_t *value)
{
    return recall(file, value);
}

int json_file_key_line(const struct json_file *file, const json_t *object, const char *key)
{
    const int line = recall(file, json_object_iter_at((json_t *)object, key));

    return line ? line : recall(file, object);
}

PRINTF_LIKE(3, 0)
static void vcomplain(struct json_file *file, int line, const char *format, va_list arguments)
{
    if (line > 0)
        text_addf(file->errors, "%s:%d: ", file->path, line);
    else
        text_addf(file->errors, "%s: ", file->path);
    text_vaddf(file->errors, format, arguments);
    text_add(file->errors, "\n");
    file->error_count++;
}

PRINTF_LIKE(3, 4) static bool complain(struct json_file *file, int line, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vcomplain(file, line, format, arguments);
    va_end(arguments);
    return false;
}

bool json_file_error(struct json_file *file, const json_t *value, const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vcomplain(file, json_file_line(file, value), format, arguments);
    va_end(arguments);
    return false;
}

bool json_file_key_error(struct json_file *file, const json_t *object, const char *key,
                         const char *format, ...)
{
    va_list arguments;

    va_start(arguments, format);
    vcomplain(file, json_file_key_line(file, object, key), format, arguments);
    va_end(arguments);
    return false;
}

static int last_line(const char *text)
{
    int line = 1;

    for (; *text; text++)
        line += *text == '\n';
    return line;
}

static bool parse_utf8(struct json_file *file, const char *text)
{
    json_error_t error;
    json_t *root = json_loads(text, JSON_REJECT_DUPLICATES, &error);

    if (!root)
        return complain(file, error.line, "%s%s", error.text,
                        strstr(error.text, "near '/'") ? " (JSON has no comments)" : "");
    if (!json_is_object(root)) {
        json_decref(root);
        return complain(file, 1, "the file must hold an object");
    }
    file->root = root;
    scan_value(&(struct scan){.lines = &file->lines, .at = text, .line = 1}, root);
    return true;
}

static bool check_format(struct json_file *file, int format)
{
    const json_t *given = json_object_get(file->root, "format");

    if (!format || json_integer_value(given) == format)
        return true;
    if (!given)
        return json_file_error(file, file->root, "\"format\": %d is missing", format);
    return json_file_key_error(file, file->root, "format", "this version reads only \"format\": %d",
                               format);
}

bool json_file_parse(struct json_file *file, const char *name, const char *bytes, size_t size,
                     int format, struct text *errors)
{
    struct text utf8 = {0};
    bool loaded = false;

    *file = (struct json_file){.path = str_copy(name), .errors = errors};
    if (encoding_to_utf8(&utf8, bytes, size))
        loaded = parse_utf8(file, text_string(&utf8)) && check_format(file, format);
    else
        complain(file, last_line(text_string(&utf8)), "invalid character: save the file as UTF-8");
    text_free(&utf8);
    return loaded;
}

bool json_file_load(struct json_file *file, const char *path, int format, struct text *errors)
{
    return json_file_load_large(file, path, format, MAX_FILE_SIZE, errors);
}

bool json_file_load_large(struct json_file *file, const char *path, int format, size_t max_size,
                          struct text *errors)
{
    struct text content = {0};
    char *failure = file_read(&content, path, max_size);
    bool loaded = false;

    if (failure) {
        *file = (struct json_file){.path = str_copy(path), .errors = errors, .error_count = 1};
        text_addf(errors, "%s\n", failure);
    } else {
        loaded = json_file_parse(file, path, text_string(&content), content.length, format, errors);
    }
    free(failure);
    text_free(&content);
    return loaded;
}

void json_file_free(struct json_file *file)
{
    free(file->path);
    json_decref(file->root);
    map_free(&file->lines, free);
    *file = (struct json_file){0};
}

/* The flags that accept this value. */
static unsigned flags_of(const json_t *value)
{
    switch (json_typeof(value)) {
    case JSON_STRING:
        return KEY_STRING;
    case JSON_INTEGER:
        return KEY_INTEGER | KEY_NUMBER;
    case JSON_REAL:
        return KEY_NUMBER;
    case JSON_TRUE:
    case JSON_FALSE:
        return KEY_BOOLEAN;
    case JSON_OBJECT:
        return KEY_OBJECT;
    case JSON_ARRAY:
        for (size_t i = 0; i < json_array_size(value); i++)
            if (!json_is_string(json_array_get(value, i)))
                return KEY_ARRAY;
        return KEY_ARRAY | KEY_STRINGS;
    default:
        return KEY_NULL;
    }
}

static void complain_of_type(struct json_file *file, const json_t *object,
                             const struct json_key *key)
{
    static const struct json_key types[] = {
        {"a string", KEY_STRING},           {"a whole number", KEY_INTEGER},
        {"a number", KEY_NUMBER},           {"true or false", KEY_BOOLEAN},
        {"an object", KEY_OBJECT},          {"a list", KEY_ARRAY},
        {"a list of strings", KEY_STRINGS}, {"null", KEY_NULL},
    };
    struct text wanted = {0};

    for (size_t i = 0; i < ARRAY_LEN(types); i++)
        if (key->flags & types[i].flags)
            text_addf(&wanted, "%s%s", wanted.length ? " or " : "", types[i].name);
    json_file_key_error(file, object, key->name, "\"%s\" must be %s", key->name,
                        text_string(&wanted));
    text_free(&wanted);
}

static void check_key(struct json_file *file, const json_t *object, const char *name,
                      const struct json_key *keys, size_t count)
{
    struct spelling spelling = {.typed = name};

    for (size_t i = 0; i < count; i++) {
        if (!str_is(keys[i].name, name))
            continue;
        if (!(keys[i].flags & flags_of(json_object_get(object, name))))
            complain_of_type(file, object, &keys[i]);
        return;
    }
    if (file->open_ended)
        return;
    for (size_t i = 0; i < count; i++)
        spelling_consider(&spelling, keys[i].name);
    if (spelling.best)
        json_file_key_error(file, object, name, "unknown key \"%s\"; did you mean \"%s\"?", name,
                            spelling.best);
    else
        json_file_key_error(file, object, name, "unknown key \"%s\"", name);
}

bool json_file_check(struct json_file *file, const json_t *object, const struct json_key *keys,
                     size_t count)
{
    const size_t errors_before = file->error_count;
    const char *name;
    json_t *value;

    if (!object)
        return true;
    if (!json_is_object(object))
        return json_file_error(file, object, "an object is expected here");
    json_object_foreach ((json_t *)object, name, value)
        check_key(file, object, name, keys, count);
    for (size_t i = 0; i < count; i++)
        if (keys[i].flags & KEY_REQUIRED && !json_object_get(object, keys[i].name))
            json_file_error(file, object, "\"%s\" is missing", keys[i].name);
    return file->error_count == errors_before;
}
