#include "harness/target/source.h"

#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "common/encoding.h"
#include "common/mem.h"

void source_check(struct json_file *file, const json_t *owner, const char *key)
{
    static const struct json_key keys[] = {
        {"env", KEY_STRING}, {"file", KEY_STRING}, {"command", KEY_STRING}};
    const json_t *source = json_object_get(owner, key);

    if (json_is_object(source) && json_file_check(file, source, keys, ARRAY_LEN(keys)) &&
        json_object_size(source) != 1)
        json_file_error(file, source, "\"%s\" must name exactly one source", key);
}

static char *run_command(const char *command, struct text *out)
{
    char block[SOURCE_MAX_SIZE + 1];
    FILE *output = popen(command, "re"); /* NOLINT(cert-env33-c): the operator's own */

    if (!output)
        return str_format("cannot run its command: %s", strerror(errno));
    text_add_bytes(out, block, fread(block, 1, sizeof(block), output));
    return pclose(output) == 0 ? NULL : str_copy("its command failed");
}

char *source_read(const json_t *source, struct text *out)
{
    const char *variable = json_string_value(json_object_get(source, "env"));
    const char *command = json_string_value(json_object_get(source, "command"));
    const char *value = variable ? getenv(variable) : NULL;

    if (command)
        return run_command(command, out);
    if (!variable)
        return file_read(out, json_string_value(json_object_get(source, "file")), SOURCE_MAX_SIZE);
    if (!value)
        return str_format("the environment has no %s", variable);
    text_add(out, value);
    return NULL;
}

char *source_read_line(const json_t *source, char **line)
{
    struct text value = {0};
    char *fault = source_read(source, &value);

    while (value.length &&
           (value.data[value.length - 1] == '\n' || value.data[value.length - 1] == '\r'))
        value.data[--value.length] = '\0';
    if (!fault && !value.length)
        fault = str_copy("it is empty");
    *line = fault ? NULL : text_take(&value);
    text_free(&value);
    return fault;
}
