#include "harness/tests/desk.h"

#include <stdlib.h>

#include "common/mem.h"
#include "common/tests/cmocka_all.h"
#include "harness/tests/scratch.h"

int desk_set_up(void **state)
{
    struct desk *desk = *state = mem_alloc(sizeof(*desk));

    desk->folder = scratch_folder();
    assert_true(vocabulary_load(&desk->vocabulary, "harness/cases/features.json", &desk->errors));
    desk->vocabulary.cast = desk->cast = cast_load("fixtures", &desk->errors);
    assert_string_equal(text_string(&desk->errors), "");
    return 0;
}

int desk_tear_down(void **state)
{
    struct desk *desk = *state;

    profile_free(desk->profile);
    cast_free(desk->cast);
    vocabulary_free(&desk->vocabulary);
    text_free(&desk->errors);
    free(desk->folder);
    free(desk);
    return 0;
}

const struct profile *desk_load(struct desk *desk, const char *name, const char *keys)
{
    char *content = str_format("{'format': 1,\n%s}", keys);
    char *path = scratch_write(desk->folder, name, content);

    text_free(&desk->errors);
    profile_free(desk->profile);
    desk->profile = profile_load(path, &desk->vocabulary, &desk->errors);
    free(content);
    free(path);
    return desk->profile;
}
