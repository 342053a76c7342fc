#include <string.h>

#include "common/json_file.h"
#include "common/mem.h"
#include "common/tests/cmocka_all.h"

#define BYTES(literal) literal, sizeof(literal) - 1

static void encodings_read_the_same(void **state)
{
    static const struct {
        const char *bytes;
        size_t size;
    } forms[] = {
        {BYTES("\xEF\xBB\xBF{\r\n\"k\":\"\xF0\x9F\x98\x80\"}")},
        {BYTES("\xFF\xFE{\0\n\0\"\0k\0\"\0:\0\"\0\x3D\xD8\x00\xDE\"\0}\0")},
        {BYTES("\0{\0\n\0\"\0k\0\"\0:\0\"\xD8\x3D\xDE\x00\0\"\0}")},
    };

    (void)state;
    for (size_t i = 0; i < ARRAY_LEN(forms); i++) {
        struct json_file file;
        struct text errors = {0};

        assert_true(json_file_parse(&file, "f", forms[i].bytes, forms[i].size, 0, &errors));
        assert_string_equal(json_string_value(json_object_get(file.root, "k")), "\xF0\x9F\x98\x80");
        assert_int_equal(json_file_key_line(&file, file.root, "k"), 2);
        json_file_free(&file);
    }
}

static void faults_name_the_line(void **state)
{
    static const char *const faults[][2] = {
        {"", "f:1: "},
        {"[]", "f:1: the file must hold an object"},
        {"{\"format\":1,\n\"a\":1,\n\"a\":2}", "f:3: duplicate"},
        {"{\"format\":1,\n\"a\":\"\xE9\"}", "f:2: invalid character"},
        {"{\"format\":1,\n}", "f:2: "},
        {"\n{}", "f:2: \"format\": 1 is missing"},
        {"{\n\"format\":\"1\"}", "f:2: this version reads only"},
    };
    struct json_file file;
    struct text errors = {0};

    (void)state;
    for (size_t i = 0; i < ARRAY_LEN(faults); i++) {
        assert_false(json_file_parse(&file, "f", faults[i][0], strlen(faults[i][0]), 1, &errors));
        if (!str_starts(errors.data, faults[i][1]))
            fail_msg("%s", errors.data);
        json_file_free(&file);
        text_free(&errors);
    }
    assert_false(json_file_load(&file, "common", 1, &errors));
    assert_string_equal(errors.data, "common: Is a directory\n");
    json_file_free(&file);
    text_free(&errors);
}

static void values_and_keys_have_lines(void **state)
{
    struct json_file file;
    struct text errors = {0};

    (void)state;
    assert_true(json_file_parse(
        &file, "f", BYTES("{\"z\\\"}\":\"]\\\\\",\n\"a\":\n[{},\n-1e3,null,\n{\n\"t\":true}]}"), 0,
        &errors));
    const json_t *list = json_object_get(file.root, "a");

    assert_int_equal(json_file_key_line(&file, file.root, "a"), 2);
    assert_int_equal(json_file_line(&file, list), 3);
    assert_int_equal(json_file_line(&file, json_array_get(list, 1)), 4);
    assert_int_equal(json_file_key_line(&file, json_array_get(list, 3), "absent"), 5);
    assert_int_equal(json_file_key_line(&file, json_array_get(list, 3), "t"), 6);
    json_file_free(&file);
}

static void keys_are_checked(void **state)
{
    static const struct json_key keys[] = {
        {"title", KEY_STRING | KEY_REQUIRED},
        {"to", KEY_STRING | KEY_STRINGS},
        {"after", KEY_NUMBER},
    };
    struct json_file file;
    struct text errors = {0};

    (void)state;
    assert_true(json_file_parse(&file, "f",
                                BYTES("{\"after\":1,\n\"titel\":\"\",\n\"to\":[1],\n\"colour\":0}"),
                                0, &errors));
    assert_true(json_file_check(&file, NULL, keys, ARRAY_LEN(keys)));
    assert_false(json_file_check(&file, file.root, keys, ARRAY_LEN(keys)));
    assert_string_equal(errors.data, "f:2: unknown key \"titel\"; did you mean \"title\"?\n"
                                     "f:3: \"to\" must be a string or a list of strings\n"
                                     "f:4: unknown key \"colour\"\n"
                                     "f:1: \"title\" is missing\n");
    json_file_free(&file);
    text_free(&errors);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(encodings_read_the_same),
        cmocka_unit_test(faults_name_the_line),
        cmocka_unit_test(values_and_keys_have_lines),
        cmocka_unit_test(keys_are_checked),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
