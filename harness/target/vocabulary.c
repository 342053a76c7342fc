#include "harness/target/vocabulary.h"

#include <stdlib.h>

#include "common/json_file.h"
#include "common/mem.h"

static void read_names(struct json_file *file, const char *section, struct vec *names)
{
    json_t *object = json_object_get(file->root, section);
    const char *name;
    json_t *meaning;

    json_object_foreach (object, name, meaning) {
        if (json_is_string(meaning))
            vec_add(names, str_copy(name));
        else
            json_file_key_error(file, object, name, "\"%s\" must say what it means", name);
    }
}

bool vocabulary_load(struct vocabulary *vocabulary, const char *path, struct text *errors)
{
    static const struct json_key keys[] = {
        {"format", KEY_INTEGER},
        {"features", KEY_OBJECT | KEY_REQUIRED},
        {"timers", KEY_OBJECT | KEY_REQUIRED},
        {"attachments", KEY_OBJECT | KEY_REQUIRED},
        {"log-on", KEY_OBJECT},
        {"roles", KEY_OBJECT | KEY_REQUIRED},
    };
    struct json_file file;
    bool ok = json_file_load(&file, path, 1, errors) &&
              json_file_check(&file, file.root, keys, ARRAY_LEN(keys));

    if (ok) {
        read_names(&file, "features", &vocabulary->features);
        read_names(&file, "timers", &vocabulary->timers);
        read_names(&file, "attachments", &vocabulary->attachments);
        read_names(&file, "log-on", &vocabulary->log_on);
        read_names(&file, "roles", &vocabulary->roles);
        ok = file.error_count == 0;
    }
    json_file_free(&file);
    return ok;
}

void vocabulary_free(struct vocabulary *vocabulary)
{
    vec_free(&vocabulary->features, free);
    vec_free(&vocabulary->timers, free);
    vec_free(&vocabulary->attachments, free);
    vec_free(&vocabulary->log_on, free);
    vec_free(&vocabulary->roles, free);
}
