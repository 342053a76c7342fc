/* JSON files that people edit: every complaint names the file and the line. */
#ifndef COMMON_JSON_FILE_H
#define COMMON_JSON_FILE_H

#include <stdbool.h>
#include <stddef.h>

#include <jansson.h>

#include "common/map.h"
#include "common/text.h"

struct json_file {
    char *path;
    json_t *root;        /* an object, or NULL if the file could not be parsed */
    struct text *errors; /* borrowed; gets a line "PATH:LINE: message\n" for each complaint */
    size_t error_count;
    bool open_ended;  /* json_file_check lets unknown keys pass */
    struct map lines; /* private */
};

/*
 * Loads an object whose "format" is this number (0: it needs no "format"). Returns whether it did.
 * Call json_file_free either way; json_incref the root to keep it for longer.
 */
bool json_file_load(struct json_file *file, const char *path, int format, struct text *errors);
/* The same, for a file that may be larger than any that a person writes. */
bool json_file_load_large(struct json_file *file, const char *path, int format, size_t max_size,
                          struct text *errors);
/* The same from memory. */
bool json_file_parse(struct json_file *file, const char *name, const char *bytes, size_t size,
                     int format, struct text *errors);
void json_file_free(struct json_file *file);

/*
 * The line of a value of the tree as it was loaded, or of an object's key; 0 if unknown. jansson
 * shares true, false and null, so find those by their key. A missing key gives the object's line.
 */
int json_file_line(const struct json_file *file, const json_t *value);
int json_file_key_line(const struct json_file *file, const json_t *object, const char *key);

/* These record a complaint, and return false. */
bool json_file_error(struct json_file *file, const json_t *value, const char *format, ...)
    PRINTF_LIKE(3, 4);
bool json_file_key_error(struct json_file *file, const json_t *object, const char *key,
                         const char *format, ...) PRINTF_LIKE(4, 5);

/* What a key may hold. Combine them with |. */
enum json_key_flag {
    KEY_STRING = 1 << 0,
    KEY_INTEGER = 1 << 1,
    KEY_NUMBER = 1 << 2, /* with or without a fraction */
    KEY_BOOLEAN = 1 << 3,
    KEY_OBJECT = 1 << 4,
    KEY_ARRAY = 1 << 5,
    KEY_STRINGS = 1 << 6, /* an array of strings */
    KEY_NULL = 1 << 7,
    KEY_REQUIRED = 1 << 8
};

struct json_key {
    const char *name;
    unsigned flags;
};

/*
 * Complains if this is no object, and of each unknown, missing or wrongly typed key. Returns
 * whether all is well. An absent object (NULL) is well. List "format" among the root's keys.
 */
bool json_file_check(struct json_file *file, const json_t *object, const struct json_key *keys,
                     size_t count);

#endif
